import { Page } from "../components/page";
import { Failure } from "../components/problems";

export const Broken = ({ error }: { error: unknown }) => (
  <Page title="The wallet cannot run" lead="Your money is on the chain, and this does not affect it.">
    <Failure error={error} />
    <div class="actions">
      <button type="button" class="button primary" onClick={() => location.reload()}>
        Reload the page
      </button>
    </div>
  </Page>
);
