// SPDX-License-Identifier: GPL-3.0-only
pragma solidity 0.8.30;

import {UUPSUpgradeable} from "@openzeppelin/contracts/proxy/utils/UUPSUpgradeable.sol";

/// @title An oracle, or a registry's implementation, that allows everything and may first call whoever asks it
contract MockMeddler is UUPSUpgradeable {
    bytes private _callback;

    error CallbackFailed();

    function setCallback(bytes calldata callback) external {
        _callback = callback;
    }

    function isSanctioned(address) external returns (bool) {
        _callBack();
        return false;
    }

    function isValidRoot(address, uint256) external returns (bool) {
        _callBack();
        return true;
    }

    // solhint-disable-next-line no-empty-blocks
    function _authorizeUpgrade(address) internal override {}

    function _callBack() private {
        if (_callback.length == 0) return;
        // A call that writes where it may not burns all its gas, so some is kept for the error.
        // solhint-disable-next-line avoid-low-level-calls
        (bool success, ) = msg.sender.call{gas: gasleft() / 2}(_callback);
        if (!success) revert CallbackFailed();
    }
}
