import type { PoolWallet } from "listdao";
import { createContext } from "preact";
import { useContext } from "preact/hooks";
import { useObserved } from "../observing/observable";
import type { Pool } from "./pool";
import type { Session } from "./session";
import type { Site } from "./site";

export const SiteContext = createContext<Site | undefined>(undefined);
export const SessionContext = createContext<Session | undefined>(undefined);

export function useSite(): Site {
  const site = useObserved(useContext(SiteContext));
  if (!site) throw new Error("The site has not loaded");
  return site;
}

/** None while the wallet is locked. */
export const useSession = (): Session | undefined => useObserved(useContext(SessionContext));

/** For the screens that are shown only once a pool has synced. */
export function useOpenPool(): { session: Session; pool: Pool; wallet: PoolWallet } {
  const session = useSession();
  if (!session?.pool.wallet) throw new Error("No pool is open");
  return { session, pool: session.pool, wallet: session.pool.wallet };
}
