const TOKEN = 'iwf-token';
const TIMEOUT_MS = 20_000;

/** The node has answered, and not with success. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export const hasToken = (): boolean => sessionStorage.getItem(TOKEN) !== null;

export function keepToken(token: string): void {
  // A header cannot carry anything else, and fetch would fail as if the node were down.
  sessionStorage.setItem(TOKEN, token.trim().replace(/[^ -~]/g, '?'));
}

export async function request(path: string, method = 'GET'): Promise<Response> {
  const token = sessionStorage.getItem(TOKEN);
  const response = await fetch(`api/${path}`, {
    method,
    headers: token === null ? {} : { authorization: `Bearer ${token}` },
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  if (response.ok) return response;
  const { error } = (await response.json().catch(() => ({}))) as { error?: string };
  throw new Refusal(response.status, error ?? response.statusText);
}

export async function get<Reply>(path: string): Promise<Reply> {
  return (await (await request(path)).json()) as Reply;
}
