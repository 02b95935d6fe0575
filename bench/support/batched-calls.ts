/** Finds, in the code that `batchCall` sends, its own length, the length of each call, and the contract. */
const PROGRAM = /^0x602060(..)5b61(....)818339.{16}73(.{40})5afa/;

/** Answers an `eth_call` with no EVM: a single call, or a batch as the code of `batchCall` would. */
export function answerCall(request: unknown, view: (to: string, data: string) => string): string {
  const { to, data } = request as { to?: string; data: string };
  if (to) return view(to.toLowerCase(), data);
  const [, codeBytes, callBytes, contract] = PROGRAM.exec(data) ?? [];
  // Other code is a probe of gas prices, which does without an answer.
  if (!contract) return "0x";
  const size = 2 * Number(`0x${callBytes}`);
  let output = `0x${"00".repeat(32)}`;
  for (let at = 2 + 2 * Number(`0x${codeBytes}`); at < data.length; at += size) {
    output += view(`0x${contract}`, `0x${data.slice(at, at + size)}`).slice(2);
  }
  return output;
}
