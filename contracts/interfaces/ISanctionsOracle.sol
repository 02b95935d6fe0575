// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.20;

/// @title An on-chain sanctions list, such as Chainalysis's
interface ISanctionsOracle {
    /// @notice Whether the account is listed.
    /// @param account The account.
    function isSanctioned(address account) external view returns (bool);
}
