import { ZeroAddress } from "ethers";
import { Page, Section } from "../components/page";
import { Warnings } from "../components/problems";
import { Fact } from "../components/rows";
import { Copyable } from "../components/values";
import { useOpenPool } from "../state/context";
import { dateTime, duration } from "../text/format";
import { depositLimits } from "../text/pool";

export function PoolDetails() {
  const { pool, wallet } = useOpenPool();
  const { address, asset, chainId, waitingPeriod, listProblem, isEnforced, block, timestamp } = wallet.pool;
  const { governance } = pool;
  return (
    <Page title={`About the ${pool.name}`} back="">
      <div class="card">
        <dl class="facts">
          <Fact label="Deposits">{depositLimits(wallet.pool)}</Fact>
          <Fact label="Waiting period">{listProblem ? "Unknown" : duration(waitingPeriod)}</Fact>
          <Fact
            label="The list"
            explanation={
              isEnforced
                ? "Only listed deposits can pay in private."
                : "Others may pay under lists of their own. This wallet uses only the keepers' list."
            }
          >
            {isEnforced ? "Enforced" : "Open"}
          </Fact>
          <Fact label={`Contract on chain ${chainId}`}>
            <Copyable text={address} what="pool's address" />
          </Fact>
          {asset.address !== ZeroAddress && (
            <Fact label="Token">
              <Copyable text={asset.address} what="token's address" />
            </Fact>
          )}
          <Fact label={`Read up to block ${block}`}>{dateTime(timestamp)}</Fact>
        </dl>
      </div>
      <Section title="Who can change it" lead={governance?.summary ?? "Asking the node…"}>
        <Warnings warnings={governance?.warnings.filter(({ code }) => code === "CHANGE_SCHEDULED") ?? []} />
      </Section>
    </Page>
  );
}
