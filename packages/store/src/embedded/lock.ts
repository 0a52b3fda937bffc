import { createHash } from "node:crypto";
import { once } from "node:events";
import { rmSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { PlumblineError } from "@plumbline/contracts/errors";

const LONGEST_SOCKET_PATH = 100;

/** A short name that only this folder has. */
export const folderTag = (dataDir: string): string =>
  `plumbline-${createHash("sha256").update(dataDir).digest("hex").slice(0, 16)}`;

function socketPath(dataDir: string): string {
  if (process.platform === "win32") return `\\\\.\\pipe\\${folderTag(dataDir)}`;
  const inside = join(dataDir, "lock");
  return Buffer.byteLength(inside) <= LONGEST_SOCKET_PATH ? inside : join("/tmp", folderTag(dataDir));
}

export async function isLocked(dataDir: string): Promise<boolean> {
  const socket = connect(socketPath(dataDir));
  return once(socket, "connect")
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}

/**
 * Holds the folder until the returned function is called. The lock is a listening socket: unlike a process id
 * in a file, it cannot seem to be alive after its owner was killed.
 */
export async function lockFolder(dataDir: string): Promise<() => void> {
  const path = socketPath(dataDir);
  const server = createServer((socket) => socket.destroy()).unref();
  const listen = (): Promise<unknown> => once(server.listen(path), "listening");
  await listen().catch(async (error: NodeJS.ErrnoException) => {
    if (error.code !== "EADDRINUSE") throw error;
    if (await isLocked(dataDir))
      throw new PlumblineError(
        "data-dir-in-use",
        `Another Plumbline is already running on ${dataDir}. Stop it, or choose another --data-dir.`,
      );
    rmSync(path, { force: true });
    await listen();
  });
  return () => void server.close();
}
