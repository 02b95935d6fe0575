// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.20;

/// @title The inclusion lists of many privacy pools
/// @notice Keepers vote on each deposit. The registry tallies the votes, stores each pool's list as a bitmap, and
/// computes its root, so no root can hide a member and no list can be withheld.
/// @dev Bit `depositId % 256` (0 is the least significant) of word `depositId / 256` stands for a deposit. The root
/// is that of a LeanIMT whose leaf `i` is Poseidon(i, low 128 bits, high 128 bits) of word `i`.
///
/// Views answer for a pool that is not registered as for an empty list.
///
/// Every event here starts with `sequence`, which counts this contract's events from 0 with no gap, and
/// `timestamp`, the block's time.
interface IAssociationRegistry {
    /// @notice The registry began to keep a list for `pool`.
    event PoolRegistered(uint256 sequence, uint256 timestamp, address indexed pool, uint256 waitingPeriod);

    /// @notice The age that a deposit needs for a new vote to include it was changed.
    event WaitingPeriodSet(uint256 sequence, uint256 timestamp, address indexed pool, uint256 waitingPeriod);

    /// @notice The quorum's lower bound was set.
    event MinimumQuorumSet(uint256 sequence, uint256 timestamp, uint256 minimumQuorum);

    /// @notice `keeper` replaced its masks for these words.
    event VotesSubmitted(
        uint256 sequence,
        uint256 timestamp,
        address indexed pool,
        address indexed keeper,
        uint256[] wordIndexes,
        uint256[] included,
        uint256[] flagged
    );

    /// @notice `guardian` barred these deposits.
    event DepositsBarred(
        uint256 sequence,
        uint256 timestamp,
        address indexed pool,
        address indexed guardian,
        uint256[] depositIds
    );

    /// @notice The admin lifted the bar from these deposits.
    event DepositsPardoned(uint256 sequence, uint256 timestamp, address indexed pool, uint256[] depositIds);

    /// @notice The list changed. `wordIndexes` and `words` hold each changed or appended word, `depositCount` is the
    /// pool's at that moment, and `isRemoval` tells that a deposit left the list, which voids the roots before.
    event EpochPublished(
        uint256 sequence,
        uint256 timestamp,
        address indexed pool,
        uint256 epoch,
        uint256 root,
        uint256 depositCount,
        bool isRemoval,
        uint256[] wordIndexes,
        uint256[] words
    );

    /// @notice The admin has not registered this pool.
    error PoolNotRegistered(address pool);
    /// @notice The pool is registered already.
    error PoolAlreadyRegistered(address pool);
    /// @notice The waiting period does not fit 32 bits.
    error WaitingPeriodTooLong(uint256 waitingPeriod);
    /// @notice The quorum's lower bound is above the largest number of keepers.
    error QuorumTooHigh(uint256 minimumQuorum, uint256 limit);
    /// @notice There are as many keepers as there can be.
    error TooManyKeepers(uint256 limit);
    /// @notice The account does not hold `KEEPER_ROLE`.
    error NotAKeeper(address account);
    /// @notice The call names no word or deposit.
    error EmptyCall();
    /// @notice The call touches more words than `MAX_WORDS_PER_CALL`.
    error TooManyWords(uint256 limit);
    /// @notice The call names more deposits than `MAX_IDS_PER_CALL`.
    error TooManyIds(uint256 limit);
    /// @notice There must be one mask of each kind for each word index.
    error LengthMismatch(uint256 wordIndexes, uint256 included, uint256 flagged);
    /// @notice Word indexes must rise strictly.
    error WordsNotRising(uint256 wordIndex);
    /// @notice New words must be appended without a gap; `expected` is the next one.
    error WordGap(uint256 wordIndex, uint256 expected);
    /// @notice The word lies past that of the newest deposit.
    error WordWithoutDeposits(uint256 wordIndex);
    /// @notice A keeper cannot both include and flag the deposits in `bits`.
    error ConflictingVotes(uint256 wordIndex, uint256 bits);
    /// @notice No deposit has this id.
    error UnknownDeposit(uint256 depositId);
    /// @notice The deposit is younger than the waiting period, which ends at `eligibleAt`.
    error DepositTooYoung(uint256 depositId, uint256 eligibleAt);
    /// @notice The votes lead to another root than the keeper expected.
    error RootMismatch(uint256 expected, uint256 actual);

    /// @notice Replaces the caller's votes for some words, and tallies those words again. Needs `KEEPER_ROLE`.
    /// @dev With n keepers and quorum q, a deposit joins the list with q votes to include unless it is barred, leaves
    /// it with n - q + 1 flags (at least 1), and otherwise stays as it is.
    /// @param pool The pool.
    /// @param wordIndexes Strictly rising. Existing words may be skipped; new ones are appended without a gap, up to
    /// the word of the newest deposit.
    /// @param included For each word, the deposits that the caller would include. A new bit needs a deposit as old
    /// as the waiting period.
    /// @param flagged For each word, the deposits that the caller flags. It shares no bit with `included`.
    /// @param root The root that the caller expects afterwards, or 0 to accept any.
    function submit(
        address pool,
        uint256[] calldata wordIndexes,
        uint256[] calldata included,
        uint256[] calldata flagged,
        uint256 root
    ) external;

    /// @notice Bars deposits, listed or not. They leave the list at once, and no vote brings them back until they
    /// are pardoned. Needs `GUARDIAN_ROLE`.
    /// @param pool The pool.
    /// @param depositIds Existing deposits in any order: at most `MAX_IDS_PER_CALL`, from at most
    /// `MAX_WORDS_PER_CALL` words.
    function exclude(address pool, uint256[] calldata depositIds) external;

    /// @notice Lifts bars. It adds nothing itself: a deposit returns when its word is next tallied, if it has the
    /// votes. Needs `DEFAULT_ADMIN_ROLE`.
    /// @param pool The pool.
    /// @param depositIds Existing deposits in any order: at most `MAX_IDS_PER_CALL`, from at most
    /// `MAX_WORDS_PER_CALL` words.
    function pardon(address pool, uint256[] calldata depositIds) external;

    /// @notice Takes `KEEPER_ROLE` from an account at once. Needs `GUARDIAN_ROLE`.
    /// @dev Its masks stay stored but count in no later tally, unless the admin grants it the role again.
    /// @param keeper A current keeper.
    function revokeKeeper(address keeper) external;

    /// @notice Starts an empty list for a pool. Needs `DEFAULT_ADMIN_ROLE`.
    /// @param pool The pool.
    /// @param period The waiting period, in seconds.
    function registerPool(address pool, uint256 period) external;

    /// @notice Changes a pool's waiting period, for later votes. Needs `DEFAULT_ADMIN_ROLE`.
    /// @param pool The pool.
    /// @param period The waiting period, in seconds.
    function setWaitingPeriod(address pool, uint256 period) external;

    /// @notice Sets the quorum's lower bound, which revoking keepers cannot lower. Needs `DEFAULT_ADMIN_ROLE`.
    /// @param minimum At most `MAX_KEEPERS`. While it is above the number of keepers, nothing joins a list.
    function setMinimumQuorum(uint256 minimum) external;

    /// @notice The root of the pool's list, or 0 while it has no words.
    /// @param pool The pool.
    function currentRoot(address pool) external view returns (uint256);

    /// @notice How often the pool's root has changed. The first epoch is 1.
    /// @param pool The pool.
    function currentEpoch(address pool) external view returns (uint256);

    /// @notice Whether `root` was the pool's root at or after the last removal. Every valid root stands for a subset
    /// of the current list, and 0 is never valid.
    /// @param pool The pool.
    /// @param root A list root.
    function isValidRoot(address pool, uint256 root) external view returns (bool);

    /// @notice Whether a deposit is on the current list.
    /// @param pool The pool.
    /// @param depositId The deposit.
    function isIncluded(address pool, uint256 depositId) external view returns (bool);

    /// @notice Whether a deposit is barred.
    /// @param pool The pool.
    /// @param depositId The deposit.
    function isBarred(address pool, uint256 depositId) external view returns (bool);

    /// @notice The number of words in the list, zero ones too. It never falls.
    /// @param pool The pool.
    function wordCount(address pool) external view returns (uint256);

    /// @notice A run of the list's words. It is cut short at `wordCount`.
    /// @param pool The pool.
    /// @param from The first word's index.
    /// @param count The most words to return.
    function getWords(address pool, uint256 from, uint256 count) external view returns (uint256[] memory);

    /// @notice A run of an account's masks, whether or not it is still a keeper. It is cut short at `wordCount`.
    /// @param pool The pool.
    /// @param keeper The account.
    /// @param from The first word's index.
    /// @param count The most words to return.
    /// @return included The deposits that it would include.
    /// @return flagged The deposits that it flags.
    function getVotes(
        address pool,
        address keeper,
        uint256 from,
        uint256 count
    ) external view returns (uint256[] memory included, uint256[] memory flagged);

    /// @notice A run of the masks of barred deposits. Bars can lie past `wordCount`, so it is cut short only at the
    /// last word that a list can have.
    /// @param pool The pool.
    /// @param from The first word's index.
    /// @param count The most words to return.
    function getBars(address pool, uint256 from, uint256 count) external view returns (uint256[] memory);

    /// @notice Whether the registry keeps a list for the pool.
    /// @param pool The pool.
    function isRegistered(address pool) external view returns (bool);

    /// @notice The age in seconds that a deposit needs for a new vote to include it.
    /// @param pool The pool.
    function waitingPeriod(address pool) external view returns (uint256);

    /// @notice The accounts that hold `KEEPER_ROLE`, in no fixed order.
    function keepers() external view returns (address[] memory);

    /// @notice The votes that a deposit needs to join a list: a majority of the keepers, or `minimumQuorum` if higher.
    function quorum() external view returns (uint256);

    /// @notice The admin's lower bound on the quorum.
    function minimumQuorum() external view returns (uint256);

    /// @notice The number of events with a sequence number so far, those of `IGoverned` included.
    function eventCount() external view returns (uint256);

    // solhint-disable func-name-mixedcase

    /// @notice The largest number of keepers.
    function MAX_KEEPERS() external view returns (uint256);

    /// @notice The most words that one call may touch.
    function MAX_WORDS_PER_CALL() external view returns (uint256);

    /// @notice The most deposits that one call to `exclude` or `pardon` may name.
    function MAX_IDS_PER_CALL() external view returns (uint256);
}
