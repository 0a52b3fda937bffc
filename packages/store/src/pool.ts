import pg from "pg";

export type Pool = pg.Pool;

const CONNECT_TIMEOUT_MS = 10_000;
/** Far above any query of ours: it only ends the wait for a server that has gone silent. */
const QUERY_TIMEOUT_MS = 120_000;

export function openPool(url: string, size: number, schema?: string): Pool {
  const pool = new pg.Pool({
    connectionString: url,
    max: size,
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    query_timeout: QUERY_TIMEOUT_MS,
    keepAlive: true,
    application_name: "plumbline",
    // Prisma sends times without a zone.
    options: `-c timezone=UTC ${schema ? `-c search_path=${schema}` : ""}`,
  });
  // A connection that drops fails its query. Without listeners it would end the process as well.
  pool.on("error", () => {});
  pool.on("connect", (client) => client.on("error", () => {}));
  return pool;
}
