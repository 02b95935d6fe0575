import type { ComponentChildren } from "preact";
import { useSession, useSite } from "../state/context";
import { hrefOf, type Route } from "../state/route";
import { shortHex } from "../text/format";
import { Icon, type IconName } from "./icon";

const TABS: { label: string; icon: IconName; route: Route; also?: Route }[] = [
  { label: "Wallet", icon: "wallet", route: "" },
  { label: "History", icon: "clock", route: "history", also: "disclose" },
  { label: "Verify", icon: "document", route: "check" },
  { label: "Settings", icon: "settings", route: "settings", also: "remove" },
];

export const Masthead = ({ children }: { children?: ComponentChildren }) => (
  <header class="masthead">
    <div>
      <a class="brand" href={hrefOf("")}>
        <img src="icon.svg" alt="" width={28} height={28} />
        ListDAO
      </a>
      {children}
    </div>
  </header>
);

export function WalletTools() {
  const [{ router, vault }, session] = [useSite(), useSession()];
  const tabs = TABS.filter(({ route }) => session || route !== "history");
  const current = tabs.find(({ route, also }) => [route, also].includes(router.route)) ?? tabs[0];
  return (
    <>
      <nav aria-label="Main">
        {tabs.map((tab) => (
          <a key={tab.route} href={hrefOf(tab.route)} aria-current={tab === current ? "page" : undefined}>
            <Icon name={tab.icon} />
            {tab.label}
          </a>
        ))}
      </nav>
      {session && (
        <div class="tools">
          {session.pools.length > 1 && (
            <select
              aria-label="Pool"
              value={session.pool.listing.address}
              onChange={({ currentTarget }) =>
                session.select(session.pools[currentTarget.selectedIndex] ?? session.pool)
              }
            >
              {session.pools.map(({ listing: { address }, name }) => (
                <option key={address} value={address}>
                  {name}
                  {session.pools.filter((other) => other.name === name).length > 1 && ` ${shortHex(address)}`}
                </option>
              ))}
            </select>
          )}
          <button type="button" class="button compact" onClick={() => vault.lock()}>
            <Icon name="lock" />
            Lock
          </button>
        </div>
      )}
    </>
  );
}
