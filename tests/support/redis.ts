import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import type { AddressInfo } from "node:net";

async function launch(port: number) {
  const args = ["--bind", "127.0.0.1", "--port", String(port), "--save", "", "--appendonly", "no"];
  const child = spawn("redis-server", args, { stdio: ["ignore", "pipe", "ignore"] });
  const kill = () => child.kill("SIGKILL");
  process.on("exit", kill);
  const ended = once(child, "close").finally(() => process.off("exit", kill));
  await new Promise((resolve, reject) => {
    child.stdout.on("data", (text) => String(text).includes("Ready to accept") && resolve(undefined));
    ended.then(() => reject(new Error("redis-server did not start")), reject);
  });
  return () => (kill(), ended);
}

/** A Redis that keeps nothing on disk: after `stop` and `start` it is empty. */
export async function startRedis() {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), "close");
  let stop = await launch(port);
  return {
    url: `redis://127.0.0.1:${port}`,
    stop: () => stop(),
    start: async () => void (stop = await launch(port)),
  };
}
