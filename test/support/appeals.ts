import { hexlify, randomBytes } from "ethers";
import { forEthers, typedDataOf } from "../../sdk/appeals/wire";
import { clockSeconds } from "../../sdk/common/time";

export const depositRow = ({ db }, id) =>
  db.selectFrom("deposits").selectAll().where("pool", "=", 0).where("id", "=", id).executeTakeFirstOrThrow();

/** A request's body: an appeal with a message, and a reading without. `signedAs` changes only what is signed. */
export async function signedBody(world, signer, depositId, message?, { signedAs = {}, ...changes } = {}) {
  const { depositor, commitment } = await depositRow(world, depositId);
  const body = { commitment, message, nonce: hexlify(randomBytes(32)), expiry: clockSeconds() + 600, ...changes };
  const audience = { chainId: world.deployment.chainId, pool: world.pool.target, keeper: world.accounts[0].address };
  const claim = { ...audience, depositor, depositId, ...body, ...signedAs };
  return { ...body, deposit_id: depositId, signature: await signer.signTypedData(...forEthers(typedDataOf(claim))) };
}
