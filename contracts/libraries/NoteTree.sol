// SPDX-License-Identifier: GPL-3.0-only
pragma solidity 0.8.30;

import {IPoseidon2} from "../interfaces/IPoseidon.sol";
import {Hashing} from "./Hashing.sol";

/// @title An append-only LeanIMT that stores only its peaks
/// @dev A tree of `size` leaves is one full subtree for each set bit of `size`, and `peaks[level]` is the root of
/// the one with 2^level leaves. Appending is binary counting with a hash for each carry: one on average.
/// The caller keeps the size, so that it can share a slot with other counters.
library NoteTree {
    using Hashing for IPoseidon2;

    struct Tree {
        mapping(uint256 level => uint256) peaks;
    }

    /// @dev The circuit takes paths of up to 32 levels.
    uint256 internal constant CAPACITY = 1 << 32;

    function append(Tree storage tree, uint256 size, uint256 leaf, IPoseidon2 poseidon2) internal {
        uint256 node = leaf;
        uint256 level = 0;
        for (; (size >> level) & 1 == 1; ++level) {
            node = poseidon2.hashOf(tree.peaks[level], node);
        }
        tree.peaks[level] = node;
    }

    /// @dev Folds the peaks from the smallest up. An empty tree's root is 0.
    function root(Tree storage tree, uint256 size, IPoseidon2 poseidon2) internal view returns (uint256 node) {
        bool isSmallest = true;
        for (uint256 level = 0; size >> level != 0; ++level) {
            if ((size >> level) & 1 == 0) continue;
            node = isSmallest ? tree.peaks[level] : poseidon2.hashOf(tree.peaks[level], node);
            isSmallest = false;
        }
    }
}
