// SPDX-License-Identifier: GPL-3.0-only
pragma solidity 0.8.30;

// Imported only so that the compiler builds them for deployment.
// solhint-disable no-unused-import
import {TimelockController} from "@openzeppelin/contracts/governance/TimelockController.sol";
import {ERC1967Proxy} from "@openzeppelin/contracts/proxy/ERC1967/ERC1967Proxy.sol";
