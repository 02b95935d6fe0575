// SPDX-License-Identifier: GPL-3.0-only
pragma solidity 0.8.30;

import {ISanctionsOracle} from "../interfaces/ISanctionsOracle.sol";

/// @title A sanctions oracle with the functions and events of Chainalysis's, which anyone can edit
contract MockSanctionsOracle is ISanctionsOracle {
    mapping(address account => bool) public isSanctioned;

    event SanctionedAddressesAdded(address[] addrs);
    event SanctionedAddressesRemoved(address[] addrs);

    function addToSanctionsList(address[] calldata addrs) external {
        _set(addrs, true);
        emit SanctionedAddressesAdded(addrs);
    }

    function removeFromSanctionsList(address[] calldata addrs) external {
        _set(addrs, false);
        emit SanctionedAddressesRemoved(addrs);
    }

    function _set(address[] calldata addrs, bool isListed) private {
        for (uint256 i = 0; i < addrs.length; ++i) {
            isSanctioned[addrs[i]] = isListed;
        }
    }
}
