// SPDX-License-Identifier: GPL-3.0-only
pragma solidity 0.8.30;

import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";

/// @title The voting rule, applied to the 256 deposits of a word at once
library Tally {
    /// @dev The word after a tally of one mask of each kind from every keeper. No deposit can both join and leave,
    /// since a keeper's two masks share no bit and the two thresholds add up to more than the keepers.
    function nextWord(
        uint256 word,
        uint256[] memory included,
        uint256[] memory flagged,
        uint256 quorum
    ) internal pure returns (uint256) {
        uint256 flagsToLeave = Math.saturatingSub(flagged.length, quorum) + 1;
        return (word | _setInAtLeast(included, quorum)) & ~_setInAtLeast(flagged, flagsToLeave);
    }

    /// @dev The bits that are set in at least `threshold` of the masks.
    function _setInAtLeast(uint256[] memory masks, uint256 threshold) private pure returns (uint256) {
        // reached[k] holds the bits that are set in at least k of the masks seen so far.
        uint256[] memory reached = new uint256[](threshold + 1);
        reached[0] = type(uint256).max;
        for (uint256 i = 0; i < masks.length; ++i) {
            for (uint256 k = threshold; k > 0; --k) {
                reached[k] |= reached[k - 1] & masks[i];
            }
        }
        return reached[threshold];
    }
}
