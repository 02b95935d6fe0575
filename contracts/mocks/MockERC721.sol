// SPDX-License-Identifier: GPL-3.0-only
pragma solidity 0.8.30;

import {ERC721} from "@openzeppelin/contracts/token/ERC721/ERC721.sol";

/// @title An NFT that anyone can mint
contract MockERC721 is ERC721("Mock NFT", "NFT") {
    function mint(address account, uint256 tokenId) external {
        _mint(account, tokenId);
    }
}
