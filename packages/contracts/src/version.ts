import { version } from "../../../package.json";

/** Stored with each result. */
export const SOFTWARE_VERSION: string = version;
