// SPDX-License-Identifier: GPL-3.0-only
pragma solidity 0.8.30;

import {IPoseidon2, IPoseidon3} from "../interfaces/IPoseidon.sol";
import {Hashing} from "./Hashing.sol";

/// @title A bitmap, and the LeanIMT over its words
/// @dev Only the nodes that do not cover the last word are stored. Most calls change the last word alone, and
/// would otherwise rewrite every node above it. The caller keeps the number of words.
library ListTree {
    using Hashing for IPoseidon2;
    using Hashing for IPoseidon3;

    struct Tree {
        mapping(uint256 index => uint256) words;
        mapping(uint256 level => mapping(uint256 position => uint256)) nodes;
    }

    struct Hashers {
        IPoseidon2 poseidon2;
        IPoseidon3 poseidon3;
    }

    /// @dev The circuit takes paths of up to 16 levels.
    uint256 internal constant CAPACITY = 1 << 16;

    /// @dev Brings the stored nodes up to date with `tree.words`, and returns the root.
    /// @param changed The rising indexes of all words that were changed or appended; at least one.
    function rehash(
        Tree storage tree,
        uint256[] memory changed,
        uint256 oldCount,
        uint256 newCount,
        Hashers memory hashers
    ) internal returns (uint256) {
        uint256 last = newCount - 1;
        // A word that was the last has no stored nodes yet, so once others follow, it is due even if unchanged.
        uint256 due = oldCount == 0 ? 0 : oldCount - 1;

        for (uint256 i = 0; i < changed.length && changed[i] < due; ++i) {
            uint256 next = i + 1 < changed.length && changed[i + 1] < due ? changed[i + 1] : due;
            _storePath(tree, changed[i], next, hashers);
        }
        for (; due < last; ++due) {
            _storePath(tree, due, due + 1, hashers);
        }
        return _foldLast(tree, last, hashers);
    }

    /// @dev Stores the leaf of word `index` and the nodes above it, below the first that also covers word `next`.
    /// That one is hashed with `next`'s path, so a node shared by many changed words is hashed once.
    function _storePath(Tree storage tree, uint256 index, uint256 next, Hashers memory hashers) private {
        uint256 node = _leaf(tree, index, hashers);
        tree.nodes[0][index] = node;
        for (uint256 level = 0; index >> (level + 1) != next >> (level + 1); ++level) {
            uint256 position = index >> level;
            uint256 sibling = tree.nodes[level][position ^ 1];
            (uint256 left, uint256 right) = position & 1 == 0 ? (node, sibling) : (sibling, node);
            node = hashers.poseidon2.hashOf(left, right);
            tree.nodes[level + 1][position >> 1] = node;
        }
    }

    /// @dev The last word has siblings only on its left. Where it has none, its node moves up unchanged.
    function _foldLast(Tree storage tree, uint256 last, Hashers memory hashers) private view returns (uint256 node) {
        node = _leaf(tree, last, hashers);
        // A list has at most 16 levels.
        unchecked {
            for (uint256 level = 0; last >> level != 0; ++level) {
                uint256 position = last >> level;
                if (position & 1 == 1) node = hashers.poseidon2.hashOf(tree.nodes[level][position - 1], node);
            }
        }
    }

    /// @dev A word does not fit a field element, so it is hashed in halves. The index ties its bits to their ids.
    function _leaf(Tree storage tree, uint256 index, Hashers memory hashers) private view returns (uint256) {
        uint256 word = tree.words[index];
        return hashers.poseidon3.hashOf(index, word & type(uint128).max, word >> 128);
    }
}
