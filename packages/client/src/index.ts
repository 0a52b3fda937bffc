export { PlumblineClient } from "./client.ts";
export { ProblemError } from "./problem.ts";
export type { ClientOptions, RequestOptions } from "./transport.ts";
