// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.20;

/// @title The Groth16 verifier that snarkjs generates for the withdrawal circuit
interface IWithdrawalVerifier {
    /// @notice Whether the proof holds for the signals.
    /// @param a The proof's point A.
    /// @param b The proof's point B.
    /// @param c The proof's point C.
    /// @param signals Nullifier, change, note root, association, amount and context.
    function verifyProof(
        uint256[2] calldata a,
        uint256[2][2] calldata b,
        uint256[2] calldata c,
        uint256[6] calldata signals
    ) external view returns (bool);
}
