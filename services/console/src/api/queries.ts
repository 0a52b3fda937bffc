/** Reading from the API, through the cache. */
import type { Page } from "@plumbline/contracts/routes/common";
import { hasEnded } from "@plumbline/contracts/routes/jobs";
import type { JobStatus } from "@plumbline/contracts/routes/jobs";
import type { Log } from "@plumbline/contracts/routes/logs";
import { keepPreviousData, useInfiniteQuery, useQuery } from "@tanstack/react-query";
import type { InfiniteData, UseInfiniteQueryResult, UseQueryResult } from "@tanstack/react-query";
import { api, route } from "./client.ts";
import { statusOf } from "./failure.ts";

const PAGE_SIZE = 50;
const LIST_REFRESH_MS = 1000;
/** The server answers the moment that work ends, and after this long at the latest. */
const WAIT_S = 0.5;
const BETWEEN_WAITS_MS = 50;

interface Freshness {
  /** For what never changes, such as a result. */
  settled?: boolean;
  /** Shows the last answer while the next one loads. */
  keepLast?: boolean;
}

export function useGet<Answer>(
  path: string,
  query?: object,
  freshness: Freshness = {},
): UseQueryResult<Answer> {
  return useQuery<Answer>({
    queryKey: [path, query],
    queryFn: ({ signal }) => api().json("GET", path, { query, signal }),
    staleTime: freshness.settled ? "static" : 0,
    placeholderData: freshness.keepLast ? keepPreviousData : undefined,
  });
}

export const useResult = <Result>(jobId: string): UseQueryResult<Result> =>
  useGet(route`/v1/jobs/${jobId}/result`, undefined, { settled: true });

/** A job or a batch, followed until it ends. */
export function useLive<Work extends { status: JobStatus }>(path: string): UseQueryResult<Work> {
  return useQuery<Work>({
    queryKey: [path],
    queryFn: ({ client, signal }) => {
      const wait = client.getQueryData([path]) ? WAIT_S : 0;
      return api().json("GET", path, { query: { wait }, signal });
    },
    refetchInterval: ({ state: { data, error } }) =>
      !!data && !hasEnded(data.status) && (error ? LIST_REFRESH_MS : BETWEEN_WAITS_MS),
  });
}

/** A list that refreshes itself while any item `isBusy`. */
export function useList<Item>(
  path: string,
  filter: object = {},
  isBusy?: (item: Item) => boolean,
): UseInfiniteQueryResult<InfiniteData<Page<Item>>> {
  return useInfiniteQuery({
    queryKey: [path, filter, "pages"],
    queryFn: ({ pageParam: cursor, signal }) =>
      api().json<Page<Item>>("GET", path, { query: { limit: PAGE_SIZE, ...filter, cursor }, signal }),
    initialPageParam: undefined as string | undefined,
    getNextPageParam: (page) => page.next,
    placeholderData: keepPreviousData,
    refetchInterval: ({ state: { data } }) =>
      !!isBusy && !!data?.pages.some((page) => page.items.some(isBusy)) && LIST_REFRESH_MS,
  });
}

export const isWorking = ({ status }: { status: JobStatus }): boolean => !hasEnded(status);
export const isBeingRead = (log: Log): boolean => !hasEnded(log.inspectionStatus);

async function findLog(id: string, signal: AbortSignal): Promise<Log | null> {
  try {
    return await api().json("GET", route`/v1/logs/${id}`, { query: { wait: WAIT_S }, signal });
  } catch (error) {
    if (statusOf(error) === 404) return null;
    throw error;
  }
}

/** Those of these logs that still exist: results outlive their logs. */
export function useLogs(ids: string[]): UseQueryResult<Log[]> {
  return useQuery<Log[]>({
    queryKey: ["logs", ids],
    async queryFn({ client, signal }) {
      // While a tray is being read, only its unread logs are asked for again.
      const known = client.getQueryData<Log[]>(["logs", ids]) ?? [];
      const done = known.some(isBeingRead) ? known.filter((log) => !isBeingRead(log)) : [];
      const logs = ids.map(async (id) => done.find((log) => log.id === id) ?? findLog(id, signal));
      return (await Promise.all(logs)).filter((log) => log !== null);
    },
    refetchInterval: ({ state: { data, error } }) =>
      !!data?.some(isBeingRead) && (error ? LIST_REFRESH_MS : BETWEEN_WAITS_MS),
  });
}
