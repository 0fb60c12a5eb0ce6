import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

/** The admin listener's connections, in bounded numbers. A new one is always taken, since it may be a health probe. */
export class AdminConnections {
  /** The one whose last request is the oldest comes first. */
  private readonly sockets = new Set<Socket>();
  /** The unfinished replies to requests that needed the token. */
  private readonly replies = new Map<Socket, ServerResponse>();

  constructor(private readonly max: number) {}

  accept(socket: Socket): void {
    if (this.sockets.size >= this.max) this.evict();
    this.sockets.add(socket);
    socket.once('close', () => this.forget(socket));
  }

  /** A whole request has passed the guards. Anyone can ask for an open route and never read the reply. */
  serving(socket: Socket, reply: ServerResponse, isOpenRoute: boolean): void {
    if (!this.sockets.delete(socket)) return;
    this.sockets.add(socket);
    if (isOpenRoute) return;
    this.replies.set(socket, reply);
    reply.once('close', () => this.replies.get(socket) === reply && this.replies.delete(socket));
  }

  /** Ends the replies that are being sent. The one to the reload that asks for this has not begun. */
  endStreams(): void {
    for (const [socket, reply] of this.replies) if (reply.headersSent) this.close(socket);
  }

  private evict(): void {
    const all = [...this.sockets];
    const socket = all.find((each) => !this.replies.has(each)) ?? all[0];
    if (socket) this.close(socket);
  }

  private close(socket: Socket): void {
    this.forget(socket);
    socket.destroy();
  }

  private forget(socket: Socket): void {
    this.sockets.delete(socket);
    this.replies.delete(socket);
  }
}
