// Signs the typed data of docs/specification/contracts.md with viem alone. Reads a request from standard input.
import { readFileSync } from "node:fs";
import { encodeAbiParameters, keccak256, parseAbiParameters } from "viem";
import { mnemonicToAccount } from "viem/accounts";

const { chainId, game, vector, salt, epoch, deadline } = JSON.parse(readFileSync(0, "utf8"));
const account = mnemonicToAccount("test test test test test test test test test test test junk", { addressIndex: 1 });
const user = account.address;

const sign = (primaryType, fields, message) =>
  account.signTypedData({
    domain: { name: "Game of Trust", version: "1", chainId, verifyingContract: game },
    types: { [primaryType]: parseAbiParameters(`address user, ${fields}, uint256 nonce, uint256 deadline`) },
    primaryType,
    message: { user, deadline, ...message },
  });

const commitment = keccak256(
  encodeAbiParameters(parseAbiParameters("uint256, address, uint32, address, bytes32, bytes32"), [
    chainId,
    game,
    epoch,
    user,
    keccak256(vector),
    salt,
  ]),
);

console.log(
  JSON.stringify({
    commitment,
    Endorsement: await sign("Endorsement", "bytes vector", { vector, nonce: 0 }),
    Commitment: await sign("Commitment", "uint32 epoch, bytes32 commitment", { epoch, commitment, nonce: 0 }),
    Reveal: await sign("Reveal", "bytes vector, bytes32 salt", { vector, salt, nonce: 1 }),
  }),
);
