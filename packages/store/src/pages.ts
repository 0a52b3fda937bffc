import { DEFAULT_PAGE_SIZE } from "@plumbline/contracts/routes/common";
import type { Page, PageQuery } from "@plumbline/contracts/routes/common";

/**
 * Pages by key, so that a late page costs no more than the first. `fetch` gives up to `take` rows that follow the
 * row whose key is `after`, or the first ones if that is undefined.
 */
export async function readPage<Row>(
  { limit = DEFAULT_PAGE_SIZE, cursor }: PageQuery,
  keyOf: (row: Row) => string,
  fetch: (take: number, after: string | undefined) => Promise<Row[]>,
): Promise<Page<Row>> {
  const after = cursor ? Buffer.from(cursor, "base64url").toString().replaceAll("\0", "") : undefined;
  const rows = await fetch(limit + 1, after);
  const items = rows.slice(0, limit);
  const next = rows.length > limit ? Buffer.from(keyOf(items[limit - 1])).toString("base64url") : null;
  return { items, next };
}
