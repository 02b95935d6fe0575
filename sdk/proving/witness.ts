import { ListDaoError } from "../common/errors";
import { FIELD } from "../protocol/field";
import { halvesOf, type InclusionList, LIST_TREE_DEPTH } from "../protocol/inclusion-list";
import { commitmentOf, type Note, nullifierOf, ownerOf, precommitmentOf } from "../protocol/note";
import { NOTE_TREE_DEPTH, type NoteTree } from "../protocol/note-tree";

export interface Spend {
  spendKey: bigint;
  note: Note;
  /** The note tree as it was at a checkpoint. */
  noteTree: Pick<NoteTree, "pathOf">;
  /** The list to hide in. Without one the proof names the deposit, as an exit does. */
  list?: InclusionList;
  amount: bigint;
  /** The secret of the change note. Without one there is no change, and `amount` must be the note's whole value. */
  changeSecret?: bigint;
  context: bigint;
}

/** The inputs of `circuits/withdrawal.circom`, under its names. */
export type CircuitInput = ReturnType<typeof circuitInputOf>;

/** Checks here all that the circuit would refuse, so that a failure has a cause and not a line number. */
export function circuitInputOf({ spendKey, note, noteTree, list, amount, changeSecret, context }: Spend) {
  if (ownerOf(spendKey) !== note.owner) throw invalid("This spend key does not own the note");
  if (amount < 0n || amount > note.value) throw invalid(`Cannot take ${amount} from a note that holds ${note.value}`);
  if (changeSecret === undefined && amount < note.value) throw invalid("Taking part of a note needs a change secret");
  if (context < 0n || context >= FIELD) throw invalid("The context is not a field element");

  const notePath = noteTree.pathOf(commitmentOf(note));
  if (!notePath) {
    throw new ListDaoError("NOTE_NOT_CHECKPOINTED", "No checkpoint covers this note yet: wait for one, or make one");
  }
  const listPath = list
    ? list.pathOf(note.depositId)
    : { root: BigInt(note.depositId), word: 0n, index: 0, siblings: [] };
  if (!listPath) {
    throw new ListDaoError(
      "NOT_INCLUDED",
      `Deposit ${note.depositId} is not on the inclusion list: wait until it is, or exit in public`,
    );
  }

  const change = changeSecret === undefined ? undefined : { ...note, secret: changeSecret, value: note.value - amount };
  const [wordLow, wordHigh] = halvesOf(listPath.word);
  return {
    nullifier: nullifierOf(note),
    change: change ? commitmentOf(change) : 0n,
    noteRoot: notePath.root,
    association: listPath.root,
    amount,
    context,
    spendKey,
    secret: note.secret,
    value: note.value,
    depositId: BigInt(note.depositId),
    changePrecommitment: change ? precommitmentOf(change) : 0n,
    noteDepth: BigInt(notePath.siblings.length),
    noteIndex: BigInt(notePath.index),
    noteSiblings: padded(notePath.siblings, NOTE_TREE_DEPTH),
    wordLow,
    wordHigh,
    listDepth: BigInt(listPath.siblings.length),
    listIndex: BigInt(listPath.index),
    listSiblings: padded(listPath.siblings, LIST_TREE_DEPTH),
  };
}

const invalid = (message: string) => new ListDaoError("INVALID_INPUT", message);

const padded = (siblings: bigint[], length: number): bigint[] => Array.from({ length }, (_, i) => siblings[i] ?? 0n);
