import { dirname } from "node:path";

/** Found through the package's name, since this file runs both from source and from `dist`. */
export const PACKAGE_DIR = dirname(require.resolve("listdao/package.json"));
