// SPDX-License-Identifier: GPL-3.0-only
pragma solidity 0.8.30;

import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {ReentrancyGuardTransient} from "@openzeppelin/contracts/utils/ReentrancyGuardTransient.sol";
import {EnumerableSet} from "@openzeppelin/contracts/utils/structs/EnumerableSet.sol";
import {Governed} from "../Governed.sol";
import {IKeeperStaking} from "../interfaces/IKeeperStaking.sol";

/// @title Stake on keepers, behind a UUPS proxy
/// @notice See `IKeeperStaking`.
contract KeeperStaking is IKeeperStaking, Governed, ReentrancyGuardTransient {
    using EnumerableSet for EnumerableSet.AddressSet;
    using EnumerableSet for EnumerableSet.UintSet;
    using SafeERC20 for IERC20;

    struct Queued {
        uint256 amount;
        uint256 claimableAt;
    }

    /// @custom:storage-location erc7201:listdao.storage.KeeperStaking
    struct StakingStorage {
        IERC20 token;
        uint64 eventCount;
        uint32 withdrawalDelay;
        uint256 withdrawalCount;
        uint256 totalStaked;
        uint256 totalPendingWithdrawals;
        EnumerableSet.AddressSet keepers;
        mapping(address keeper => address) stakerOf;
        mapping(address staker => address) beneficiaryOf;
        mapping(address staker => mapping(address keeper => uint256)) stakeOf;
        mapping(address keeper => uint256) totalStakeOn;
        mapping(address staker => EnumerableSet.UintSet) withdrawalIds;
        mapping(uint256 withdrawalId => Queued) withdrawals;
    }

    /// @inheritdoc IKeeperStaking
    uint256 public constant MAX_WITHDRAWAL_DELAY = 7 days;

    // keccak256(abi.encode(uint256(keccak256("listdao.storage.KeeperStaking")) - 1)) & ~bytes32(uint256(0xff))
    bytes32 private constant STORAGE_SLOT = 0x0e9aa7ff9383bd34eb63f55d6486dc92f0440ac6bbc5969baef7138f1a685200;

    /// @notice Sets up a proxy with all of its roles, so that its deployer never needs one.
    /// @param admin Gets `DEFAULT_ADMIN_ROLE`.
    /// @param upgrader Gets `UPGRADER_ROLE`.
    /// @param stakedToken The token that is staked.
    /// @param delay The withdrawal delay, in seconds.
    /// @param firstKeepers Are registered.
    function initialize(
        address admin,
        address upgrader,
        address stakedToken,
        uint256 delay,
        address[] calldata firstKeepers
    ) external initializer {
        _requireContract(stakedToken);
        _storage().token = IERC20(stakedToken);
        _grantRole(DEFAULT_ADMIN_ROLE, admin);
        _grantRole(UPGRADER_ROLE, upgrader);
        _setWithdrawalDelay(delay);
        for (uint256 i = 0; i < firstKeepers.length; ++i) {
            _registerKeeper(firstKeepers[i]);
        }
    }

    /// @inheritdoc IKeeperStaking
    function stake(address keeper, uint256 amount) external nonReentrant {
        StakingStorage storage $ = _storage();
        if (amount == 0) revert ZeroAmount();
        if (!isKeeper(keeper)) revert KeeperNotRegistered(keeper);

        $.stakeOf[msg.sender][keeper] += amount;
        $.totalStakeOn[keeper] += amount;
        $.totalStaked += amount;

        emit StakeIncreased(_nextSequence(), block.timestamp, msg.sender, keeper, amount);

        uint256 balanceBefore = $.token.balanceOf(address(this));
        $.token.safeTransferFrom(msg.sender, address(this), amount);
        uint256 received = $.token.balanceOf(address(this)) - balanceBefore;
        if (received != amount) revert WrongTokensReceived(received, amount);
    }

    /// @inheritdoc IKeeperStaking
    function initiateWithdrawal(address keeper, uint256 amount) external nonReentrant returns (uint256 withdrawalId) {
        StakingStorage storage $ = _storage();
        uint256 staked = $.stakeOf[msg.sender][keeper];
        if (amount == 0) revert ZeroAmount();
        if (amount > staked) revert AmountAboveStake(amount, staked);

        $.stakeOf[msg.sender][keeper] = staked - amount;
        $.totalStakeOn[keeper] -= amount;
        $.totalStaked -= amount;
        $.totalPendingWithdrawals += amount;

        withdrawalId = ++$.withdrawalCount;
        uint256 claimableAt = block.timestamp + $.withdrawalDelay;
        $.withdrawals[withdrawalId] = Queued(amount, claimableAt);
        $.withdrawalIds[msg.sender].add(withdrawalId);

        emit WithdrawalInitiated(
            _nextSequence(),
            block.timestamp,
            msg.sender,
            keeper,
            withdrawalId,
            amount,
            claimableAt
        );
    }

    /// @inheritdoc IKeeperStaking
    function claimWithdrawal(uint256 withdrawalId) external nonReentrant {
        StakingStorage storage $ = _storage();
        Queued memory queued = $.withdrawals[withdrawalId];
        if (!$.withdrawalIds[msg.sender].remove(withdrawalId)) revert UnknownWithdrawal(withdrawalId);
        if (block.timestamp < queued.claimableAt) revert WithdrawalNotDue(withdrawalId, queued.claimableAt);

        delete $.withdrawals[withdrawalId];
        $.totalPendingWithdrawals -= queued.amount;

        emit WithdrawalClaimed(_nextSequence(), block.timestamp, msg.sender, withdrawalId, queued.amount);

        $.token.safeTransfer(msg.sender, queued.amount);
    }

    /// @inheritdoc IKeeperStaking
    function setStaker(address staker) external {
        if (!isKeeper(msg.sender)) revert KeeperNotRegistered(msg.sender);
        _storage().stakerOf[msg.sender] = staker;
        emit StakerSet(_nextSequence(), block.timestamp, msg.sender, staker);
    }

    /// @inheritdoc IKeeperStaking
    function setBeneficiary(address beneficiary) external {
        _storage().beneficiaryOf[msg.sender] = beneficiary;
        emit BeneficiarySet(_nextSequence(), block.timestamp, msg.sender, beneficiary);
    }

    /// @inheritdoc IKeeperStaking
    function registerKeeper(address keeper) external onlyRole(DEFAULT_ADMIN_ROLE) {
        _registerKeeper(keeper);
    }

    /// @inheritdoc IKeeperStaking
    function deregisterKeeper(address keeper) external onlyRole(DEFAULT_ADMIN_ROLE) {
        if (!_storage().keepers.remove(keeper)) revert KeeperNotRegistered(keeper);
        emit KeeperSet(_nextSequence(), block.timestamp, keeper, false);
    }

    /// @inheritdoc IKeeperStaking
    function setWithdrawalDelay(uint256 delay) external onlyRole(DEFAULT_ADMIN_ROLE) {
        _setWithdrawalDelay(delay);
    }

    /// @inheritdoc IKeeperStaking
    function token() external view returns (address) {
        return address(_storage().token);
    }

    /// @inheritdoc IKeeperStaking
    function withdrawalDelay() external view returns (uint256) {
        return _storage().withdrawalDelay;
    }

    /// @inheritdoc IKeeperStaking
    function keepers() external view returns (address[] memory) {
        return _storage().keepers.values();
    }

    /// @inheritdoc IKeeperStaking
    function stakerOf(address keeper) external view returns (address) {
        return _storage().stakerOf[keeper];
    }

    /// @inheritdoc IKeeperStaking
    function beneficiaryOf(address staker) external view returns (address) {
        return _storage().beneficiaryOf[staker];
    }

    /// @inheritdoc IKeeperStaking
    function stakeOf(address staker, address keeper) external view returns (uint256) {
        return _storage().stakeOf[staker][keeper];
    }

    /// @inheritdoc IKeeperStaking
    function totalStakeOn(address keeper) external view returns (uint256) {
        return _storage().totalStakeOn[keeper];
    }

    /// @inheritdoc IKeeperStaking
    function totalStaked() external view returns (uint256) {
        return _storage().totalStaked;
    }

    /// @inheritdoc IKeeperStaking
    function totalPendingWithdrawals() external view returns (uint256) {
        return _storage().totalPendingWithdrawals;
    }

    /// @inheritdoc IKeeperStaking
    function pendingWithdrawals(address staker) external view returns (Withdrawal[] memory pending) {
        StakingStorage storage $ = _storage();
        uint256[] memory ids = $.withdrawalIds[staker].values();
        pending = new Withdrawal[](ids.length);
        for (uint256 i = 0; i < ids.length; ++i) {
            Queued storage queued = $.withdrawals[ids[i]];
            pending[i] = Withdrawal(ids[i], queued.amount, queued.claimableAt);
        }
    }

    /// @inheritdoc IKeeperStaking
    function eventCount() external view returns (uint256) {
        return _storage().eventCount;
    }

    /// @inheritdoc IKeeperStaking
    function isKeeper(address account) public view returns (bool) {
        return _storage().keepers.contains(account);
    }

    function _nextSequence() internal override returns (uint256) {
        return _storage().eventCount++;
    }

    function _registerKeeper(address keeper) private {
        if (keeper == address(0)) revert ZeroKeeper();
        if (!_storage().keepers.add(keeper)) revert KeeperAlreadyRegistered(keeper);
        emit KeeperSet(_nextSequence(), block.timestamp, keeper, true);
    }

    function _setWithdrawalDelay(uint256 delay) private {
        if (delay == 0 || delay > MAX_WITHDRAWAL_DELAY) revert InvalidWithdrawalDelay(delay);
        _storage().withdrawalDelay = uint32(delay);
        emit WithdrawalDelaySet(_nextSequence(), block.timestamp, delay);
    }

    function _storage() private pure returns (StakingStorage storage $) {
        // solhint-disable-next-line no-inline-assembly
        assembly ("memory-safe") {
            $.slot := STORAGE_SLOT
        }
    }
}
