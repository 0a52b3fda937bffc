export { PlumblineClient } from "./client.ts";
export { isPassing, ProblemError } from "./problem.ts";
export type { ClientOptions, RequestOptions } from "./transport.ts";
