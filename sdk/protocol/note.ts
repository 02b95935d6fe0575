import { hash1, hash2, hash3 } from "./field";

/** Money in a pool: a deposit or its change. Knowing a note shows it; spending it also takes the spend key. */
export interface Note {
  owner: bigint;
  secret: bigint;
  value: bigint;
  depositId: number;
}

export const ownerOf = (spendKey: bigint): bigint => hash1(spendKey);

export const precommitmentOf = ({ owner, secret }: Pick<Note, "owner" | "secret">): bigint => hash2(owner, secret);

export const commitmentOf = (note: Note): bigint => hash3(precommitmentOf(note), note.value, BigInt(note.depositId));

export const nullifierOf = (note: Note): bigint => hash2(note.secret, commitmentOf(note));
