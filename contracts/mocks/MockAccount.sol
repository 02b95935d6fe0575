// SPDX-License-Identifier: GPL-3.0-only
pragma solidity 0.8.30;

import {Address} from "@openzeppelin/contracts/utils/Address.sol";

/// @title A contract account that can refuse ETH, or answer it by calling its sender
contract MockAccount {
    bool private _refuses;
    bytes private _callback;

    event CalledBack(bool success, bytes result);

    error Refused();

    // solhint-disable-next-line no-complex-fallback
    receive() external payable {
        if (_refuses) revert Refused();
        if (_callback.length == 0) return;
        // solhint-disable-next-line avoid-low-level-calls
        (bool success, bytes memory result) = msg.sender.call(_callback);
        emit CalledBack(success, result);
    }

    function setRefuses(bool refuses) external {
        _refuses = refuses;
    }

    function setCallback(bytes calldata callback) external {
        _callback = callback;
    }

    function execute(address target, bytes calldata data) external payable {
        Address.functionCallWithValue(target, data, msg.value);
    }

    function repeat(address target, bytes calldata data, uint256 times) external payable {
        for (uint256 i = 0; i < times; ++i) Address.functionCallWithValue(target, data, msg.value / times);
    }
}
