/** The libraries' parsers throw at damage, where a reader skips it and goes on. */
export function attempt<Result>(parse: () => Result): Result | undefined {
  try {
    return parse();
  } catch {
    return undefined;
  }
}
