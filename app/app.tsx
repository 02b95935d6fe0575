import type { FunctionComponent } from "preact";
import { useEffect, useErrorBoundary, useLayoutEffect, useMemo, useState } from "preact/hooks";
import { Masthead, WalletTools } from "./components/masthead";
import { useObserved } from "./observing/observable";
import { Accounts } from "./screens/accounts";
import { Appeal } from "./screens/appeal";
import { Broken } from "./screens/broken";
import { CheckDisclosure } from "./screens/check-disclosure";
import { Create } from "./screens/create";
import { Deposit } from "./screens/deposit";
import { Disclose } from "./screens/disclose";
import { Exit } from "./screens/exit";
import { History } from "./screens/history";
import { ImportFile } from "./screens/import-file";
import { Opening } from "./screens/opening";
import { Overview } from "./screens/overview/overview";
import { Pay } from "./screens/pay/pay";
import { PoolDetails } from "./screens/pool-details";
import { Remove } from "./screens/remove";
import { Restore } from "./screens/restore";
import { Sending } from "./screens/sending";
import { Settings } from "./screens/settings/settings";
import { Unlock } from "./screens/unlock";
import { Welcome } from "./screens/welcome";
import { SessionContext, SiteContext, useSession, useSite } from "./state/context";
import type { Route } from "./state/route";
import { Session } from "./state/session";
import { Site } from "./state/site";

type Screens = Partial<Record<Route, FunctionComponent>>;

const ALWAYS: Screens = { check: CheckDisclosure, settings: Settings };
const WITH_NO_WALLET: Screens = { create: Create, restore: Restore, import: ImportFile };
const WATCHING: Screens = { accounts: Accounts, appeal: Appeal, history: History, pool: PoolDetails };
const SPENDING: Screens = { deposit: Deposit, pay: Pay, exit: Exit };

export function App() {
  const [{ site, error }, setLoaded] = useState<{ site?: Site; error?: unknown }>({});
  const [crash] = useErrorBoundary();
  useEffect(() => {
    Site.open().then(
      (site) => setLoaded({ site }),
      (error) => setLoaded({ error }),
    );
  }, []);
  if (site && !crash) return <Loaded site={site} />;
  const failure = crash ?? error;
  return (
    <>
      <Masthead />
      <main>{failure ? <Broken error={failure} /> : <progress class="page" aria-label="Loading" />}</main>
    </>
  );
}

function Loaded({ site }: { site: Site }) {
  const { unlocked } = useObserved(site).vault;
  const session = useMemo(() => unlocked && new Session(site, unlocked), [site, unlocked]);
  useLayoutEffect(() => session?.start(), [session]);
  return (
    <SiteContext.Provider value={site}>
      <SessionContext.Provider value={session}>
        <Masthead>
          <WalletTools />
        </Masthead>
        <main>
          <CurrentScreen />
        </main>
      </SessionContext.Provider>
    </SiteContext.Provider>
  );
}

function CurrentScreen() {
  const [site, session] = [useSite(), useSession()];
  const Screen = screenFor(site, session);
  // Nothing that was typed or revealed outlasts a lock, and nothing that was prepared outlasts a change of pool.
  return <Screen key={session?.pool.listing.address} />;
}

function screenFor({ router: { route }, vault }: Site, session: Session | undefined): FunctionComponent {
  const screen = ALWAYS[route];
  if (screen) return screen;
  if (vault.state === "empty") return WITH_NO_WALLET[route] ?? Welcome;
  if (route === "remove") return Remove;
  if (!session) return Unlock;
  // One transfer at a time: whoever starts another is shown the one under way.
  if (route === "sending" ? session.transfer : session.isSending && SPENDING[route]) return Sending;
  const { wallet } = session.pool;
  if (!wallet) return Opening;
  const screens = wallet.isWatchOnly ? WATCHING : { ...WATCHING, ...SPENDING, disclose: Disclose };
  return screens[route] ?? Overview;
}
