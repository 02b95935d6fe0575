// SPDX-License-Identifier: GPL-3.0-only
pragma solidity 0.8.30;

/// @title A price feed with the views of Chainlink's, which anyone can edit
contract MockPriceFeed {
    struct Round {
        uint80 roundId;
        int256 answer;
        uint256 startedAt;
        uint256 updatedAt;
        uint80 answeredInRound;
    }

    string public description;
    uint8 public decimals;
    Round public latestRoundData;

    constructor(string memory pair, uint8 answerDecimals) {
        description = pair;
        decimals = answerDecimals;
    }

    function setRound(Round calldata round) external {
        latestRoundData = round;
    }
}
