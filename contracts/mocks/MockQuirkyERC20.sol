// SPDX-License-Identifier: GPL-3.0-only
pragma solidity 0.8.30;

import {MockERC20} from "./MockERC20.sol";

/// @title A token that can be made to depart from ERC-20 in the ways that real ones do
contract MockQuirkyERC20 is MockERC20 {
    enum Quirk {
        None,
        ReturnsNothing,
        ReturnsFalse,
        DeliversLess,
        DeliversMore
    }

    Quirk public quirk;

    function setQuirk(Quirk newQuirk) external {
        quirk = newQuirk;
    }

    function transfer(address to, uint256 value) public override returns (bool) {
        return _move(msg.sender, to, value);
    }

    function transferFrom(address from, address to, uint256 value) public override returns (bool) {
        _spendAllowance(from, msg.sender, value);
        return _move(from, to, value);
    }

    function _move(address from, address to, uint256 value) private returns (bool) {
        if (quirk == Quirk.ReturnsFalse) return false;
        _transfer(from, to, value);
        if (quirk == Quirk.DeliversLess) _burn(to, 1);
        if (quirk == Quirk.DeliversMore) _mint(to, 1);
        if (quirk == Quirk.ReturnsNothing) {
            // solhint-disable-next-line no-inline-assembly
            assembly ("memory-safe") {
                return(0, 0)
            }
        }
        return true;
    }
}
