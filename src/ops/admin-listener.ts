// Loaded only when the admin listener is on, and fastify and prom-client with it.
import type { AddressInfo } from 'node:net';
import { prometheusContentType } from 'prom-client';
import { z } from 'zod';
import type { AdminSettings } from '../config/operations-schema.js';
import { formatAddress, type Address } from '../net/address.js';
import { BindError } from '../net/network.js';
import type { TappedPacket } from '../net/tap.js';
import { apiRoutes } from './admin/api.js';
import { serveRoutes, type AdminServer } from './admin/http.js';
import { Metrics } from './admin/metrics.js';
import { describeApi } from './admin/openapi.js';
import { route, type Route } from './admin/route.js';
import type { AdminObserver } from './call-observer.js';
import { consoleRoutes } from './console/routes.js';
import type { ManagedNode } from './node-view.js';
import { TraceBuffer } from './trace/trace-buffer.js';

/** For replies that are on their way, such as the one to a drain. */
const LAST_REPLIES_MS = 500;

/** The API, the metrics and the console, on one port. */
export class AdminListener implements AdminObserver {
  readonly recentCalls: number;
  readonly packet: ((packet: TappedPacket) => void) | undefined;
  readonly traces: TraceBuffer;
  private readonly metrics = new Metrics();
  private http: AdminServer | undefined;

  constructor(
    private settings: AdminSettings,
    masksDigits: boolean,
    private readonly node: () => ManagedNode,
    private readonly lostLogLines: () => number = () => 0,
  ) {
    const bytes = settings.traceMegabytes * 1e6;
    this.recentCalls = settings.recentCalls;
    this.traces = new TraceBuffer(bytes, masksDigits, (host) => {
      const { peers, rasClients } = node().board;
      return [...peers.values()].some(
        (peer) => peer.owns(host) || rasClients?.registrationOf(peer.name)?.contact.address.host === host,
      );
    });
    this.packet = bytes > 0 ? (packet) => this.traces.add(packet) : undefined;
  }

  setupTime(peer: string, seconds: number): void {
    this.metrics.setupTime(peer, seconds);
  }

  /** Rejects with a `BindError`. */
  async listen(): Promise<Address> {
    const { settings, traces } = this;
    const node = this.node();
    const { host, port } = settings.listen;
    const routes: Route[] = [
      ...apiRoutes(node),
      ...consoleRoutes(node.observer.book, traces),
      route({
        method: 'GET',
        path: '/metrics',
        summary: 'Prometheus metrics.',
        output: prometheusContentType,
        handle: () => this.metrics.scrape(node, this.lostLogLines()),
      }),
      route({
        method: 'GET',
        path: '/openapi.json',
        summary: 'This description.',
        open: true,
        output: z.looseObject({ openapi: z.string() }),
        handle: () => describeApi(routes, this.settings.token !== undefined),
      }),
    ];
    const { app } = (this.http = serveRoutes(routes, () => this.settings, node.incidents));
    await app.listen({ host, port }).catch((error: unknown) => {
      const { code, syscall } = error as NodeJS.ErrnoException;
      throw syscall === 'listen' && code ? new BindError('TCP', formatAddress(settings.listen), code) : error;
    });
    return { host, port: (app.server.address() as AddressInfo).port };
  }

  /** The old token opens nothing from now on, and what is still being sent for it ends. */
  changeToken(token: AdminSettings['token']): void {
    this.settings = { ...this.settings, token };
    this.http?.connections.endStreams();
  }

  async close(): Promise<void> {
    const app = this.http?.app;
    this.http = undefined;
    this.metrics.close();
    if (!app) return;
    // These are real sockets even where the node's clock is not real.
    const patience = setTimeout(() => app.server.closeAllConnections(), LAST_REPLIES_MS);
    await app.close();
    clearTimeout(patience);
  }
}
