import { buildPoseidon } from "circomlibjs";

let built: ReturnType<typeof build> | undefined;

/** circomlib's own Poseidon, and a LeanIMT root written from its definition. Neither shares code with the SDK. */
export function referenceHash() {
  built ??= build();
  return built;
}

async function build() {
  const hasher = await buildPoseidon();
  const poseidon = (...inputs) => hasher.F.toObject(hasher(inputs));
  function rootOf(nodes) {
    if (nodes.length <= 1) return nodes[0] ?? 0n;
    const parents = [];
    for (let i = 0; i < nodes.length; i += 2)
      parents.push(i + 1 < nodes.length ? poseidon(nodes[i], nodes[i + 1]) : nodes[i]);
    return rootOf(parents);
  }
  const climb = (leaf, { index, siblings }) =>
    siblings.reduce((node, sibling, i) => ((index >> i) & 1 ? poseidon(sibling, node) : poseidon(node, sibling)), leaf);
  return { poseidon, rootOf, climb };
}
