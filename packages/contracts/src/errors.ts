/** Where in the input the fault lies, and which option would settle it. */
export interface ErrorDetails {
  file?: string;
  line?: number;
  /** In camel case, as in a job's options. */
  option?: string;
}

/**
 * Input that cannot be used. The message names the cause and the cure, and `code` is stable and in kebab case.
 * Every other exception is a fault of ours.
 */
export class PlumblineError extends Error {
  override readonly name = "PlumblineError";

  constructor(
    readonly code: string,
    message: string,
    readonly details: ErrorDetails = {},
  ) {
    super(message);
  }
}
