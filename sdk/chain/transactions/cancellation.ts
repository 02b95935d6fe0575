import { type GasPrices, gasLimitFor } from "../../protocol/gas";

/** "cancel" in ASCII. */
const DATA = "0x63616e63656c";

/**
 * A call that uses up a nonce and does nothing. Flashbots Protect does not mine a transfer to oneself with up to two
 * bytes of data, which it takes for a request to forget the pending transaction. So this has more.
 */
export const cancellationCall = (account: string, prices: GasPrices) => ({
  to: account,
  data: DATA,
  gasLimit: gasLimitFor({ pragueLimit: 50_000n, dataBytes: 6 }, prices),
});
