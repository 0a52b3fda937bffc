import { useSearchParams } from "react-router";

/** State in the URL's query, so that a filtered list can be reloaded and shared. */
export function useUrlState<Value extends string>(
  name: string,
  fallback: Value,
): [Value, (value: Value) => void] {
  const [query, setQuery] = useSearchParams();
  function set(value: Value): void {
    const next = new URLSearchParams(location.search);
    if (value === fallback) next.delete(name);
    else next.set(name, value);
    setQuery(next, { replace: true });
  }
  return [(query.get(name) as Value | null) ?? fallback, set];
}
