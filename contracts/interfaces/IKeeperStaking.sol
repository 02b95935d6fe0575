// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.20;

/// @title Stake on keepers
/// @notice Anyone stakes the reward token on a registered keeper, and takes it back after a delay. The contract only
/// holds stake: rewards are worked out from its events, and nothing is ever slashed.
/// @dev No function moves a stake but its staker's own calls, and none can stop those. An upgrade could, so the
/// upgrader must be a timelock that is slower than `MAX_WITHDRAWAL_DELAY`.
///
/// The set of keepers is this contract's own, as the registry may be on another chain.
///
/// Safety assumes a token whose balances change only by transfers, and by exactly the amount transferred out.
/// Liveness assumes a token that blocks neither this contract nor the staker.
///
/// Every event here starts with `sequence`, which counts this contract's events from 0 with no gap, and
/// `timestamp`, the block's time.
interface IKeeperStaking {
    /// @notice Stake on its way out. It earns nothing.
    /// @param id Counts all stakers' withdrawals from 1.
    /// @param amount What it pays.
    /// @param claimableAt The first block time at which it can be claimed.
    struct Withdrawal {
        uint256 id;
        uint256 amount;
        uint256 claimableAt;
    }

    /// @notice `keeper` was registered or deregistered. The two alternate.
    event KeeperSet(uint256 sequence, uint256 timestamp, address indexed keeper, bool registered);

    /// @notice The stake of `staker` on `keeper` rose by `amount`.
    event StakeIncreased(
        uint256 sequence,
        uint256 timestamp,
        address indexed staker,
        address indexed keeper,
        uint256 amount
    );

    /// @notice The stake of `staker` on `keeper` fell by `amount`, which is now queued.
    event WithdrawalInitiated(
        uint256 sequence,
        uint256 timestamp,
        address indexed staker,
        address indexed keeper,
        uint256 withdrawalId,
        uint256 amount,
        uint256 claimableAt
    );

    /// @notice A queued withdrawal was paid to its staker.
    event WithdrawalClaimed(
        uint256 sequence,
        uint256 timestamp,
        address indexed staker,
        uint256 withdrawalId,
        uint256 amount
    );

    /// @notice `keeper` named the account whose stake on it is its own, or none if `staker` is zero.
    event StakerSet(uint256 sequence, uint256 timestamp, address indexed keeper, address indexed staker);

    /// @notice `staker` named who gets its commission, or took it back if `beneficiary` is zero.
    event BeneficiarySet(uint256 sequence, uint256 timestamp, address indexed staker, address indexed beneficiary);

    /// @notice The delay of withdrawals that are initiated from now on was set, in seconds.
    event WithdrawalDelaySet(uint256 sequence, uint256 timestamp, uint256 delay);

    /// @notice A stake or a withdrawal must move something.
    error ZeroAmount();
    /// @notice The zero address cannot be a keeper.
    error ZeroKeeper();
    /// @notice This account is not a registered keeper.
    error KeeperNotRegistered(address keeper);
    /// @notice This account is a registered keeper already.
    error KeeperAlreadyRegistered(address keeper);
    /// @notice The token delivered another amount than the stake states.
    error WrongTokensReceived(uint256 received, uint256 expected);
    /// @notice The caller has less than this on that keeper.
    error AmountAboveStake(uint256 amount, uint256 staked);
    /// @notice The caller has no queued withdrawal with this id.
    error UnknownWithdrawal(uint256 withdrawalId);
    /// @notice The withdrawal's delay is not over.
    error WithdrawalNotDue(uint256 withdrawalId, uint256 claimableAt);
    /// @notice The delay must be from one second to `MAX_WITHDRAWAL_DELAY`.
    error InvalidWithdrawalDelay(uint256 delay);

    /// @notice Stakes the caller's tokens, which it must have approved.
    /// @param keeper A registered keeper.
    /// @param amount More than zero.
    function stake(address keeper, uint256 amount) external;

    /// @notice Takes stake off a keeper at once, and queues it for `withdrawalDelay`. This cannot be cancelled.
    /// @param keeper The keeper, whether or not it is still registered.
    /// @param amount More than zero, and at most the caller's stake on it.
    /// @return withdrawalId What `claimWithdrawal` takes.
    function initiateWithdrawal(address keeper, uint256 amount) external returns (uint256 withdrawalId);

    /// @notice Pays the caller one of its withdrawals that is due. They can be claimed in any order, and never expire.
    /// @param withdrawalId The withdrawal.
    function claimWithdrawal(uint256 withdrawalId) external;

    /// @notice Names the account whose stake on the caller is self-stake, and which earns the caller's commission.
    /// Only a registered keeper may call. The name outlasts deregistration, and gives no power over any stake.
    /// @param staker The account, which may be the keeper itself, or zero for none. At first there is none.
    function setStaker(address staker) external;

    /// @notice Names who gets the commission that the caller earns as a keeper's staker.
    /// @param beneficiary The account, or zero for the caller itself.
    function setBeneficiary(address beneficiary) external;

    /// @notice Lets a keeper be staked on, and earn. Admin only.
    /// @param keeper The address with which it votes in the registry.
    function registerKeeper(address keeper) external;

    /// @notice Stops new stake on a keeper, and its earnings. What is staked on it can still be withdrawn. Admin only.
    /// @param keeper A registered keeper.
    function deregisterKeeper(address keeper) external;

    /// @notice Sets the delay of later withdrawals. Queued ones keep their time. Admin only.
    /// @param delay In seconds, from 1 to `MAX_WITHDRAWAL_DELAY`.
    function setWithdrawalDelay(uint256 delay) external;

    /// @notice The longest delay that can be set: seven days, in seconds.
    // solhint-disable-next-line func-name-mixedcase
    function MAX_WITHDRAWAL_DELAY() external view returns (uint256);

    /// @notice The token that is staked.
    function token() external view returns (address);

    /// @notice How long a withdrawal that is initiated now waits, in seconds.
    function withdrawalDelay() external view returns (uint256);

    /// @notice The registered keepers, in no set order.
    function keepers() external view returns (address[] memory);

    /// @notice Whether an account is a registered keeper.
    /// @param account The account.
    function isKeeper(address account) external view returns (bool);

    /// @notice The staker that a keeper has named, or zero.
    /// @param keeper The keeper.
    function stakerOf(address keeper) external view returns (address);

    /// @notice The beneficiary that a staker has named, or zero.
    /// @param staker The staker.
    function beneficiaryOf(address staker) external view returns (address);

    /// @notice What one staker has on one keeper, without queued withdrawals.
    /// @param staker The staker.
    /// @param keeper The keeper.
    function stakeOf(address staker, address keeper) external view returns (uint256);

    /// @notice What all stakers have on one keeper, without queued withdrawals.
    /// @param keeper The keeper.
    function totalStakeOn(address keeper) external view returns (uint256);

    /// @notice All stake, on deregistered keepers too, without queued withdrawals.
    function totalStaked() external view returns (uint256);

    /// @notice The sum of all queued withdrawals.
    function totalPendingWithdrawals() external view returns (uint256);

    /// @notice A staker's queued withdrawals, in no set order.
    /// @param staker The staker.
    function pendingWithdrawals(address staker) external view returns (Withdrawal[] memory);

    /// @notice How many counted events there have been, which is the next one's `sequence`.
    function eventCount() external view returns (uint256);
}
