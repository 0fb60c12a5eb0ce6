import type { Series } from '../../calls/shapes.js';
import { card, html, svg, type Child, type Tone } from './dom.js';
import { linkTo } from './place.js';
import { clockTime, counted } from './words.js';

type Point = Series['points'][number];

const BARS = 30;
const SHOWN_CAUSES = 5;
const NORMAL_CLEARING = '16';

const sum = (points: readonly Point[], of: (point: Point) => number): number =>
  points.reduce((total, point) => total + of(point), 0);

/** `BARS` runs of points, the latest last. Those from before the node started are empty. */
function buckets(points: readonly Point[], size: number): Point[][] {
  return Array.from({ length: BARS }, (_, bar) => {
    const end = points.length - (BARS - 1 - bar) * size;
    return points.slice(Math.max(0, end - size), Math.max(0, end));
  });
}

interface Bar {
  readonly height: number | undefined;
  readonly words: string;
  readonly since: string | undefined;
}

function barChart(tone: Tone, bars: readonly Bar[], top: number, minutes: number, scale: string): Child[] {
  const rectangles = bars.map(({ height, words, since }, index) => {
    if (height === undefined || since === undefined) return undefined;
    // A value of zero is still a value.
    const size = Math.max(2, (100 * height) / top);
    const title = svg('title', {}, `${clockTime(since)}: ${words}`);
    return svg('rect', { x: index + 0.1, width: 0.8, y: 100 - size, height: size }, title);
  });
  const frame = { viewBox: `0 0 ${BARS} 100`, preserveAspectRatio: 'none', role: 'img', 'aria-label': scale };
  return [
    svg('svg', { class: `bars ${tone}`, ...frame }, ...rectangles),
    html('p', { class: 'axis' }, ...[`${minutes} min ago`, scale, 'now'].map((text) => html('span', {}, text))),
  ];
}

const figure = (value: string, unit: string): Child =>
  html('p', { class: 'figure' }, value, ' ', html('small', {}, unit));

function causes({ points, causeTexts }: Series): Child[] {
  const names = [...new Set(points.flatMap((point) => Object.keys(point.causes)))];
  const counts = names.map((cause) => ({ cause, count: sum(points, (point) => point.causes[cause] ?? 0) }));
  const ranked = counts.sort((a, b) => b.count - a.count).slice(0, SHOWN_CAUSES);
  if (ranked.length === 0) return [html('p', { class: 'soft' }, 'No call has ended in this time.')];
  return ranked.map(({ cause, count }) =>
    html(
      'a',
      { class: `cause ${cause === NORMAL_CLEARING ? 'good' : 'warn'}`, id: `cause-${cause}`, href: linkTo({ cause }) },
      html('span', {}, html('b', {}, cause), ` ${causeTexts[cause] ?? ''}`),
      html('span', {}, `${count}`),
      svg(
        'svg',
        { viewBox: `0 0 ${ranked[0]?.count ?? 1} 1`, preserveAspectRatio: 'none', 'aria-hidden': 'true' },
        svg('rect', { width: count, height: 1 }),
      ),
    ),
  );
}

export function charts(series: Series): Child[] {
  const { points, stepSeconds } = series;
  const size = Math.max(1, Math.ceil(points.length / BARS));
  const minutes = Math.round((BARS * size * stepSeconds) / 60);
  const runs = buckets(points, size);
  const perMinute = (run: Point[]): number => (60 * sum(run, ({ started }) => started)) / (size * stepSeconds);
  const decided = (run: readonly Point[]): number => sum(run, ({ answered, unanswered }) => answered + unanswered);
  const percent = (run: readonly Point[]): number =>
    Math.round((100 * sum(run, ({ answered }) => answered)) / decided(run));
  const rates = runs.map((run) => {
    const height = perMinute(run);
    return { height, words: `${Math.round(height)} a minute`, since: run[0]?.time };
  });
  const ratios = runs.map((run) => ({
    height: decided(run) > 0 ? percent(run) : undefined,
    words: `${percent(run)}% of ${counted(decided(run), 'call')}`,
    since: run[0]?.time,
  }));
  const peak = Math.max(...rates.map(({ height }) => height));
  const lastMinute = sum(points.slice(-Math.round(60 / stepSeconds)), ({ started }) => started);
  return [
    card(
      'Call rate',
      figure(`${lastMinute}`, 'in the last minute'),
      ...barChart('live', rates, peak || 1, minutes, `peak ${Math.round(peak)}/min`),
    ),
    card(
      'Answer ratio',
      figure(decided(points) > 0 ? `${percent(points)}%` : '–', `of ${counted(decided(points), 'call')}`),
      ...barChart('good', ratios, 100, minutes, '0 to 100%'),
    ),
    card(`Causes, last ${minutes} min`, ...causes(series)),
  ];
}
