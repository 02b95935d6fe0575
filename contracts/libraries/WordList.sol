// SPDX-License-Identifier: GPL-3.0-only
pragma solidity 0.8.30;

import {Arrays} from "@openzeppelin/contracts/utils/Arrays.sol";

/// @title Some words of a bitmap in memory, by rising index
library WordList {
    struct Words {
        uint256[] indexes;
        uint256[] values;
        uint256 length;
    }

    function withCapacity(uint256 capacity) internal pure returns (Words memory words) {
        (words.indexes, words.values) = (new uint256[](capacity), new uint256[](capacity));
    }

    /// @dev Sets `bits` in word `index`, which is added in its place if new. False if there is no room for it.
    function trySet(Words memory words, uint256 index, uint256 bits) internal pure returns (bool) {
        uint256 place = words.length;
        while (place > 0 && words.indexes[place - 1] > index) --place;
        if (place > 0 && words.indexes[place - 1] == index) {
            words.values[place - 1] |= bits;
            return true;
        }
        if (words.length == words.indexes.length) return false;

        for (uint256 i = words.length++; i > place; --i) {
            (words.indexes[i], words.values[i]) = (words.indexes[i - 1], words.values[i - 1]);
        }
        (words.indexes[place], words.values[place]) = (index, bits);
        return true;
    }

    /// @dev Adds a word whose index is above all others.
    function push(Words memory words, uint256 index, uint256 value) internal pure {
        uint256 place = words.length++;
        (words.indexes[place], words.values[place]) = (index, value);
    }

    /// @dev Drops the unused capacity from both arrays.
    function trim(Words memory words) internal pure {
        if (words.length == words.indexes.length) return;
        Arrays.splice(words.indexes, 0, words.length);
        Arrays.splice(words.values, 0, words.length);
    }
}
