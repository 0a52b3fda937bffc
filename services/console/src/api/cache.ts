import { isPassing } from "@plumbline/client";
import { MutationCache, QueryCache, QueryClient } from "@tanstack/react-query";
import { statusOf } from "./failure.ts";
import { apiKey, signOut } from "./session.ts";

const MOST_RETRIES = 2;

function signOutIfRefused(error: unknown): void {
  if (statusOf(error) === 401) signOut({ refused: true });
}

export const queryClient: QueryClient = new QueryClient({
  queryCache: new QueryCache({ onError: signOutIfRefused }),
  mutationCache: new MutationCache({
    onError: signOutIfRefused,
    // Work that leads to another view leaves this one as it is.
    onSuccess: (path) => (path === undefined ? refresh() : undefined),
  }),
  defaultOptions: {
    // The server is often on this very machine, so being offline says nothing.
    queries: {
      networkMode: "always",
      retry: (failures, error) => failures < MOST_RETRIES && isPassing(error),
    },
    mutations: { networkMode: "always" },
  },
});

/** Asks again for all on show that can change. */
export const refresh = (): Promise<void> => queryClient.invalidateQueries();

apiKey.subscribe(() => queryClient.clear());
