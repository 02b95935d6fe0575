import { Page } from "../components/page";
import { Row } from "../components/rows";
import { hrefOf } from "../state/route";

export const Welcome = () => (
  <Page
    layout="welcome"
    title="Pay in private, from deposits that are screened"
    lead="This wallet runs in your browser. There is no account to open, and your keys never leave this device."
  >
    <div class="actions">
      <a class="button primary" href={hrefOf("create")}>
        Create a wallet
      </a>
      <a class="button" href={hrefOf("restore")}>
        Restore a wallet
      </a>
    </div>
    <ol class="card rows">
      <Row icon="deposit" tone="info" title="Deposit in public">
        Put money into a pool from your usual wallet.
      </Row>
      <Row icon="clock" tone="info" title="Wait to be listed">
        Keepers screen each deposit, and list those that pass. Listed or not, you can take yours back in public, to the
        account that it came from.
      </Row>
      <Row icon="shield" tone="info" title="Pay in private">
        A proof shows that your money came from a listed deposit, without saying which.
      </Row>
    </ol>
  </Page>
);
