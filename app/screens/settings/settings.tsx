import { Account } from "../../components/account";
import { Page, Section } from "../../components/page";
import { useSession } from "../../state/context";
import { hrefOf } from "../../state/route";
import { Backup } from "./backup";
import { ChangePassword } from "./change-password";
import { Servers } from "./servers";

export function Settings() {
  const session = useSession();
  return (
    <Page title="Settings">
      {session && (
        <>
          <Section
            title="Browser wallet"
            lead="It pays for deposits and exits. A payment through a relayer does not need it."
          >
            <Account label="Account" />
          </Section>
          <Backup session={session} />
          <ChangePassword unlocked={session.unlocked} />
        </>
      )}
      <Servers />
      {session && (
        <p>
          <a href={hrefOf("remove")}>Remove the wallet from this browser</a>
        </p>
      )}
    </Page>
  );
}
