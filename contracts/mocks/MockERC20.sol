// SPDX-License-Identifier: GPL-3.0-only
pragma solidity 0.8.30;

import {ERC20} from "@openzeppelin/contracts/token/ERC20/ERC20.sol";

/// @title A token that anyone can mint
contract MockERC20 is ERC20("Mock Token", "MOCK") {
    function mint(address account, uint256 value) external {
        _mint(account, value);
    }
}
