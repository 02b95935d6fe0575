import { randomBytes, type Signer, toBeHex, toBigInt } from "ethers";
import { readGasPrices } from "../../sdk/chain/gas-prices";
import type { Rpc } from "../../sdk/chain/rpc";
import type { Deployment } from "../../sdk/common/deployment";
import { exitContext, type PoolId, withdrawalContext, withdrawalTerms } from "../../sdk/protocol/context";
import { depositGasLimit } from "../../sdk/protocol/gas";
import type { InclusionList } from "../../sdk/protocol/inclusion-list";
import { commitmentOf, type Note, ownerOf, precommitmentOf } from "../../sdk/protocol/note";
import type { ProvingFiles } from "../../sdk/proving/manifest";
import { type Proof, prove } from "../../sdk/proving/prover";
import { circuitInputOf } from "../../sdk/proving/witness";
import type { PrivacyPool } from "../../typechain";
import { readPool } from "./pool-reader";

/** What a depositor needs of the world. */
export interface Venue {
  rpc: Rpc;
  deployment: Deployment;
  pool: PrivacyPool;
  poolId: PoolId;
  provingFiles: ProvingFiles;
}

const randomSecret = () => toBigInt(randomBytes(31));

/** A person in the story with one deposit and no wallet, who can therefore make proofs that a wallet would refuse to. */
export class Depositor {
  private constructor(
    private readonly venue: Venue,
    private readonly spendKey: bigint,
    readonly address: string,
    /** The deposit's, as the API writes it. */
    readonly commitment: string,
    readonly note: Note,
  ) {}

  static async deposit(venue: Venue, account: Signer, value: bigint): Promise<Depositor> {
    const spendKey = randomSecret();
    const depositId = Number(await venue.pool.depositCount());
    const note = { owner: ownerOf(spendKey), secret: randomSecret(), value, depositId };
    const gasLimit = depositGasLimit(await readGasPrices(venue.rpc));
    await venue.pool.connect(account).deposit(precommitmentOf(note), value, { value, gasLimit });
    return new Depositor(venue, spendKey, await account.getAddress(), toBeHex(commitmentOf(note), 32), note);
  }

  get depositId(): number {
    return this.note.depositId;
  }

  /** Of the whole note. It proves against the registry's list, unless given another. */
  async proveWithdrawal(recipient: string, otherList?: InclusionList) {
    const { noteTree, list } = await this.#read();
    const terms = withdrawalTerms({ recipient });
    const input = circuitInputOf({
      spendKey: this.spendKey,
      note: this.note,
      noteTree,
      list: otherList ?? list,
      amount: this.note.value,
      context: withdrawalContext(this.venue.poolId, terms),
    });
    return { proof: await prove(input, this.venue.provingFiles), terms };
  }

  async proveExit(): Promise<Proof> {
    const { spendKey, note, venue } = this;
    const { noteTree } = await this.#read();
    const input = circuitInputOf({ spendKey, note, noteTree, amount: note.value, context: exitContext(venue.poolId) });
    return prove(input, venue.provingFiles);
  }

  #read() {
    return readPool(this.venue.rpc, this.venue.deployment, this.venue.poolId.address);
  }
}
