// SPDX-License-Identifier: GPL-3.0-only
pragma circom 2.2.0;

include "binary-merkle-root.circom";
include "bitify.circom";
include "comparators.circom";
include "poseidon.circom";

// The root above a leaf. BinaryMerkleRoot answers 0 for every depth outside its range, p - 1
// included, and 0 is also a deposit's id: so it is the result that is checked, not the depth.
template NonZeroRoot(MAX_DEPTH) {
    signal input leaf, depth, index, siblings[MAX_DEPTH];
    signal output root <== BinaryMerkleRoot(MAX_DEPTH)(leaf, depth, index, siblings);

    signal rootIsZero <== IsZero()(root);
    rootIsZero === 0;
}

// Bit `position` of a value of 2^N bits. `position` is given as N bits, lowest first.
template BitAt(N) {
    signal input value, position[N];
    signal output bit;

    var WIDTH = 1 << N;
    signal bits[WIDTH] <== Num2Bits(WIDTH)(value);

    // A tree of two-way choices, laid out as a heap: node k chooses between nodes 2k + 1 and 2k + 2.
    signal nodes[2 * WIDTH - 1];
    for (var i = 0; i < WIDTH; i++) {
        nodes[WIDTH - 1 + i] <== bits[i];
    }
    for (var level = 0; level < N; level++) {
        var width = WIDTH >> (level + 1);
        for (var k = width - 1; k < 2 * width - 1; k++) {
            nodes[k] <== nodes[2 * k + 1] + position[level] * (nodes[2 * k + 2] - nodes[2 * k + 1]);
        }
    }
    bit <== nodes[0];
}

// Proves that:
//   1. the prover can spend a note in the tree `noteRoot`, and `nullifier` is that note's;
//   2. `amount` and what remains of the note each fit 128 bits;
//   3. `change` is a note of the same deposit for what remains, or 0 when nothing does;
//   4. the note's deposit is on the list `association`, or `association` is the deposit's id.
template Withdrawal(NOTE_DEPTH, LIST_DEPTH) {
    // Public, in the verifier's order.
    signal input nullifier, change, noteRoot, association, amount, context;

    // Private. Index bits above a path's depth are free, so nothing but the path uses an index.
    signal input spendKey, secret, value, depositId, changePrecommitment;
    signal input noteDepth, noteIndex, noteSiblings[NOTE_DEPTH];
    signal input wordLow, wordHigh, listDepth, listIndex, listSiblings[LIST_DEPTH];

    // 1. The note.
    signal owner <== Poseidon(1)([spendKey]);
    signal precommitment <== Poseidon(2)([owner, secret]);
    signal commitment <== Poseidon(3)([precommitment, value, depositId]);
    signal computedNoteRoot <== NonZeroRoot(NOTE_DEPTH)(commitment, noteDepth, noteIndex, noteSiblings);
    signal computedNullifier <== Poseidon(2)([secret, commitment]);
    noteRoot === computedNoteRoot;
    nullifier === computedNullifier;

    // 2. The amounts. Without both ranges, the subtraction could wrap around the field.
    signal remainder <== value - amount;
    _ <== Num2Bits(128)(amount);
    _ <== Num2Bits(128)(remainder);

    // 3. The change.
    signal computedChange <== Poseidon(3)([changePrecommitment, remainder, depositId]);
    signal hasNoChange <== IsZero()(change);
    change * (change - computedChange) === 0;
    hasNoChange * remainder === 0;

    // 4. The association. Id bits 0 to 6 pick the bit, bit 7 the half, and the rest the word.
    signal idBits[8 + LIST_DEPTH] <== Num2Bits(8 + LIST_DEPTH)(depositId);
    var position[7];
    for (var i = 0; i < 7; i++) {
        position[i] = idBits[i];
    }
    var wordIndex = 0;
    for (var i = 0; i < LIST_DEPTH; i++) {
        wordIndex += idBits[8 + i] * (1 << i);
    }
    signal half <== wordLow + idBits[7] * (wordHigh - wordLow);
    signal bitIsSet <== BitAt(7)(half, position);
    signal listLeaf <== Poseidon(3)([wordIndex, wordLow, wordHigh]);
    signal listRoot <== NonZeroRoot(LIST_DEPTH)(listLeaf, listDepth, listIndex, listSiblings);
    signal namesList <== IsEqual()([association, listRoot]);
    signal isIncluded <== namesList * bitIsSet;
    (1 - isIncluded) * (association - depositId) === 0;

    // `context` is in no other constraint. Squaring it binds it to the proof whatever tool makes the key.
    signal contextSquared <== context * context;
    _ <== contextSquared;
}

component main { public [nullifier, change, noteRoot, association, amount, context] } = Withdrawal(32, 16);
