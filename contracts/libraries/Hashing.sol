// SPDX-License-Identifier: GPL-3.0-only
pragma solidity 0.8.30;

import {IPoseidon2, IPoseidon3} from "../interfaces/IPoseidon.sol";

/// @title Calls to the Poseidon hashers
/// @dev `hasher.hash([a, b])` builds an array and then copies it, which costs about 600 gas more for each hash.
library Hashing {
    function hashOf(IPoseidon2 hasher, uint256 a, uint256 b) internal view returns (uint256) {
        return _call(address(hasher), IPoseidon2.hash.selector, a, b, 0, 4 + 2 * 32);
    }

    function hashOf(IPoseidon3 hasher, uint256 a, uint256 b, uint256 c) internal view returns (uint256) {
        return _call(address(hasher), IPoseidon3.hash.selector, a, b, c, 4 + 3 * 32);
    }

    /// @dev Sends the first `size` bytes of the selector and the three inputs. Reverts unless one word comes back.
    function _call(
        address hasher,
        bytes4 selector,
        uint256 a,
        uint256 b,
        uint256 c,
        uint256 size
    ) private view returns (uint256 hash) {
        // solhint-disable-next-line no-inline-assembly
        assembly ("memory-safe") {
            let data := mload(0x40)
            mstore(data, selector)
            mstore(add(data, 4), a)
            mstore(add(data, 36), b)
            mstore(add(data, 68), c)
            let success := staticcall(gas(), hasher, data, size, 0, 32)
            if iszero(and(success, eq(returndatasize(), 32))) {
                revert(0, 0)
            }
            hash := mload(0)
        }
    }
}
