// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.20;

/// @title Rewards for keepers and their stakers, within a budget that follows the clock
/// @notice Week `w` is the seven days from `genesis + w * 7 days`. Each week releases its budget as it begins, and
/// after every 52 weeks the weekly budget falls by 15%. The contract pays from its own balance, by batch transfers
/// and by Merkle claims. The token has no other way out.
/// @dev These hold after every call, whatever any role but the upgrader does:
///
///     transferredIn(w) <= weeklyBudget(w)
///     totalTransferred + totalCommitted <= releasedBudget
///     totalClaimed <= totalCommitted
///     totalCommitted - totalClaimed <= the contract's balance
///
/// A root takes its budget and its tokens when it is set, so a claim, however late, needs neither.
///
/// Safety assumes a token whose balances change only by transfers, and by exactly the amount transferred out.
/// Liveness assumes a token that blocks neither this contract nor the payee, and a sanctions oracle that answers.
///
/// Every event here starts with `sequence`, which counts this contract's events from 0 with no gap, and
/// `timestamp`, the block's time.
interface IKeeperRewards {
    /// @notice Why an entry of a batch was skipped: the first of these that applies.
    enum Reason {
        // The amount is zero, or the account is zero or this contract.
        InvalidEntry,
        AlreadyPaid,
        Sanctioned,
        NotTokenOwner
    }

    /// @notice The schedule was fixed. This happens once, at deployment.
    event ScheduleSet(uint256 sequence, uint256 timestamp, uint256 genesis, uint256 initialWeeklyBudget);

    /// @notice An entry of a batch was paid, from the budget of `week`.
    event TokensTransferred(
        uint256 sequence,
        uint256 timestamp,
        address indexed account,
        uint256 amount,
        uint256 tokenId,
        uint256 week
    );

    /// @notice An entry of a batch was skipped, and used no budget.
    event DidntQualify(
        uint256 sequence,
        uint256 timestamp,
        address indexed account,
        uint256 amount,
        uint256 tokenId,
        Reason reason
    );

    /// @notice Claims are now proved against `root`, and all claims ever may add up to `total`.
    event MerkleRootSet(uint256 sequence, uint256 timestamp, bytes32 root, uint256 total);

    /// @notice `account` was paid `amount`, which brings all of its claims to `cumulativeAmount`.
    event Claimed(
        uint256 sequence,
        uint256 timestamp,
        address indexed account,
        uint256 amount,
        uint256 cumulativeAmount
    );

    /// @notice The sanctions oracle was set, or removed if `oracle` is zero.
    event SanctionsOracleSet(uint256 sequence, uint256 timestamp, address oracle);

    /// @notice The ERC-721 registry was set, or removed if `registry` is zero.
    event NftRegistrySet(uint256 sequence, uint256 timestamp, address registry);

    /// @notice The schedule needs 0 < genesis < 2^64 and 0 < initialWeeklyBudget < 2^128.
    error InvalidSchedule(uint256 genesis, uint256 initialWeeklyBudget);
    /// @notice The first week has not begun.
    error NotStarted(uint256 genesis);
    /// @notice The three arrays of a batch differ in length.
    error InvalidArrayLength(uint256 accounts, uint256 amounts, uint256 tokenIds);
    /// @notice With this batch, the week's transfers would be `transferred`, which is more than its budget.
    error WeeklyLimitExceeded(uint256 transferred, uint256 budget);
    /// @notice Transfers and commitments together would be `used`, which is more than has been released.
    error BudgetExceeded(uint256 used, uint256 released);
    /// @notice The contract must hold `needed`: what is committed and not claimed, and what a batch pays.
    error InsufficientFunds(uint256 balance, uint256 needed);
    /// @notice The total is below the one committed or, in a correction, below what has been claimed.
    error TotalTooLow(uint256 total, uint256 minimum);
    /// @notice The root is now `root`, and the claim needs a proof for that.
    error MerkleRootWasUpdated(bytes32 root);
    /// @notice The tree has no leaf for this account and amount.
    error InvalidProof();
    /// @notice The account has already claimed `claimed`, which is no less than its leaf.
    error NothingToClaim(address account, uint256 claimed);
    /// @notice The sanctions oracle lists this account.
    error AccountSanctioned(address account);
    /// @notice All claims would be `claimed`: the root was set with a total below the sum of its leaves.
    error CommitmentExceeded(uint256 claimed, uint256 committed);

    /// @notice Pays each entry that qualifies and skips the others. An account qualifies if no batch has paid it this
    /// week, the sanctions oracle does not list it and, where an ERC-721 registry is set, it owns its token id.
    /// If the entries that qualify pass the budget or the free funds, nothing is paid. `ORACLE_ROLE` only.
    /// @param accounts Whom to pay.
    /// @param amounts How much to pay each.
    /// @param tokenIds The token that each must own. Any value will do while no registry is set.
    function batchTransfer(
        address[] calldata accounts,
        uint256[] calldata amounts,
        uint256[] calldata tokenIds
    ) external;

    /// @notice Replaces the root, and commits budget and funds to it. Transfer the tokens first, in the same Safe
    /// batch: `total - totalCommitted()` is always enough. `DISTRIBUTOR_ROLE` only.
    /// @param root Of an OpenZeppelin `StandardMerkleTree`, whose leaves are `(address, uint256)`:
    /// an account and all that it has ever earned by claims. Zero stands for the tree with no leaves.
    /// @param total All that roots have ever awarded: the leaves, and what accounts without one have claimed or have
    /// on hold. It never falls, so an older batch cannot undo one that awarded more.
    function setMerkleRoot(bytes32 root, uint256 total) external;

    /// @notice As `setMerkleRoot`, but the total may fall as far as `totalClaimed`, to undo a mistake. Admin only.
    /// @param root The right root.
    /// @param total The right total.
    function correctMerkleRoot(bytes32 root, uint256 total) external;

    /// @notice Pays an account what its leaf holds beyond its earlier claims. Anyone may call.
    /// @param account The leaf's account, which gets the tokens. The sanctions oracle must not list it.
    /// @param cumulativeAmount The leaf's amount.
    /// @param expectedRoot The root that the proof is for.
    /// @param proof The leaf's proof.
    function claim(address account, uint256 cumulativeAmount, bytes32 expectedRoot, bytes32[] calldata proof) external;

    /// @notice Sets the oracle that batches and claims ask. Admin only.
    /// @param oracle A contract with `isSanctioned(address)`, or zero for none.
    function setSanctionsOracle(address oracle) external;

    /// @notice Sets the registry in which the accounts of a batch must own a token. Admin only.
    /// @param registry An ERC-721 contract, or zero for none.
    function setNftRegistry(address registry) external;

    /// @notice The token that is paid.
    function token() external view returns (address);

    /// @notice When week 0 begins, in Unix seconds.
    function genesis() external view returns (uint256);

    /// @notice The number of the week that it is now. Reverts before `genesis`.
    function currentWeek() external view returns (uint256);

    /// @notice One week's budget. Each year's is 85% of that of the year before, rounded down.
    /// @param week The week's number.
    function weeklyBudget(uint256 week) external view returns (uint256);

    /// @notice The budget from `genesis` to `time`. A part of a week counts by the second, rounded down.
    /// @param time In Unix seconds.
    function budgetUntil(uint256 time) external view returns (uint256);

    /// @notice What `budgetUntil(time)` leaves for roots, after the batch transfers of every week that began before
    /// `time`, or zero. A period that ends at `time` may award this, less all that earlier periods awarded.
    /// @dev If `time` is past and a week's boundary, the answer is final, and no batch can take it from a root.
    /// @param time In Unix seconds.
    function claimBudgetUntil(uint256 time) external view returns (uint256);

    /// @notice The budget of all weeks that have begun, the current one included.
    function releasedBudget() external view returns (uint256);

    /// @notice The most that the budget lets batches pay in the rest of this week. Reverts before `genesis`.
    function transferBudget() external view returns (uint256);

    /// @notice What batches paid in one week.
    /// @param week The week's number.
    function transferredIn(uint256 week) external view returns (uint256);

    /// @notice What batches have ever paid.
    function totalTransferred() external view returns (uint256);

    /// @notice The total of the current root.
    function totalCommitted() external view returns (uint256);

    /// @notice What claims have ever paid.
    function totalClaimed() external view returns (uint256);

    /// @notice What batches and claims together have ever paid.
    function totalSentOut() external view returns (uint256);

    /// @notice The root that claims are proved against, or zero.
    function merkleRoot() external view returns (bytes32);

    /// @notice What claims have ever paid one account.
    /// @param account The account.
    function cumulativeClaimed(address account) external view returns (uint256);

    /// @notice The sanctions oracle, or zero.
    function sanctionsOracle() external view returns (address);

    /// @notice The ERC-721 registry, or zero.
    function nftRegistry() external view returns (address);

    /// @notice How many counted events there have been, which is the next one's `sequence`.
    function eventCount() external view returns (uint256);
}
