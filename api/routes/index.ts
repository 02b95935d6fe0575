import type { Route } from "../replying/route";
import { appealRoutes } from "./appeals";
import { checkRoutes } from "./checks";
import { epochRoutes } from "./epochs";
import { listRoutes } from "./lists";
import { poolRoutes } from "./pools";
import { rewardRoutes } from "./rewards";

/** Each is served, limited and documented from its declaration alone. */
export const ROUTES: readonly Route[] = [
  ...checkRoutes,
  ...listRoutes,
  ...poolRoutes,
  ...epochRoutes,
  ...rewardRoutes,
  ...appealRoutes,
];
