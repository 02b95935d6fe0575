// SPDX-License-Identifier: GPL-3.0-only
pragma solidity 0.8.30;

import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {MockERC20} from "./MockERC20.sol";

/// @title A token that makes a call in the middle of its next transfer, as one with hooks would
contract MockCallingERC20 is MockERC20 {
    address private _target;
    bytes private _data;

    function callOnTransfer(address target, bytes calldata data) external {
        (_target, _data) = (target, data);
    }

    function _update(address from, address to, uint256 value) internal override {
        address target = _target;
        delete _target;
        if (target != address(0)) Address.functionCall(target, _data);
        super._update(from, to, value);
    }
}
