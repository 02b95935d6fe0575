declare module "poseidon-solidity" {
  export const PoseidonT3: { bytecode: string };
  export const PoseidonT4: { bytecode: string };
}
