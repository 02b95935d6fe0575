// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.20;

/// @title The administration events that every ListDAO contract shares
/// @notice OpenZeppelin's `RoleGranted`, `RoleRevoked` and `Upgraded` have no sequence number, so a reader could
/// miss one unseen. Each has a twin here that is counted with the contract's other events.
interface IGoverned {
    /// @notice `account` gained or lost `role`.
    event RoleSet(uint256 sequence, uint256 timestamp, bytes32 indexed role, address indexed account, bool granted);

    /// @notice The proxy was upgraded.
    event ImplementationSet(uint256 sequence, uint256 timestamp, address implementation);

    /// @notice A contract was expected at this address, and there is no code.
    error NotAContract(address account);
    /// @notice No role can go to the zero address.
    error ZeroAccount();
}
