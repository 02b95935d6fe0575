// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.20;

/// @title circomlib's Poseidon with two inputs
interface IPoseidon2 {
    /// @notice Hashes two field elements.
    /// @param inputs The elements.
    function hash(uint256[2] calldata inputs) external pure returns (uint256);
}

/// @title circomlib's Poseidon with three inputs
interface IPoseidon3 {
    /// @notice Hashes three field elements.
    /// @param inputs The elements.
    function hash(uint256[3] calldata inputs) external pure returns (uint256);
}
