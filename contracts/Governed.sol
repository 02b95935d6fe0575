// SPDX-License-Identifier: GPL-3.0-only
pragma solidity 0.8.30;

import {AccessControlUpgradeable} from "@openzeppelin/contracts-upgradeable/access/AccessControlUpgradeable.sol";
import {UUPSUpgradeable} from "@openzeppelin/contracts/proxy/utils/UUPSUpgradeable.sol";
import {IGoverned} from "./interfaces/IGoverned.sol";

/// @title Roles and UUPS upgrades, each change of which is a counted event
abstract contract Governed is IGoverned, AccessControlUpgradeable, UUPSUpgradeable {
    /// @notice May replace the implementation.
    bytes32 public constant UPGRADER_ROLE = keccak256("UPGRADER_ROLE");

    /// @custom:oz-upgrades-unsafe-allow constructor
    constructor() {
        _disableInitializers();
    }

    /// @dev The next event's sequence number. Each contract keeps the counter in a slot that it writes anyway.
    function _nextSequence() internal virtual returns (uint256);

    function _grantRole(bytes32 role, address account) internal virtual override returns (bool granted) {
        if (account == address(0)) revert ZeroAccount();
        granted = super._grantRole(role, account);
        if (granted) emit RoleSet(_nextSequence(), block.timestamp, role, account, true);
    }

    function _grantRoleToAll(bytes32 role, address[] calldata accounts) internal {
        for (uint256 i = 0; i < accounts.length; ++i) {
            _grantRole(role, accounts[i]);
        }
    }

    function _revokeRole(bytes32 role, address account) internal virtual override returns (bool revoked) {
        revoked = super._revokeRole(role, account);
        if (revoked) emit RoleSet(_nextSequence(), block.timestamp, role, account, false);
    }

    function _authorizeUpgrade(address implementation) internal virtual override onlyRole(UPGRADER_ROLE) {
        emit ImplementationSet(_nextSequence(), block.timestamp, implementation);
    }

    function _requireContract(address account) internal view {
        if (account.code.length == 0) revert NotAContract(account);
    }
}
