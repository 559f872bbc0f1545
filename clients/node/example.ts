// Uploads a corpus, streams a report and asks the oracle in batches.

import { join } from "node:path";
import { Readable, type Writable } from "node:stream";
import { credentials, loadPackageDefinition } from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";

import type { ProtoGrpcType as CorpusContract } from "./generated/corpus";
import type { ProtoGrpcType as CoverContract } from "./generated/cover";
import type { CheckCoversRequest } from "./generated/twocover/v1/CheckCoversRequest";
import type { CheckCoversResponse__Output } from "./generated/twocover/v1/CheckCoversResponse";
import type { Corpus__Output } from "./generated/twocover/v1/Corpus";
import type { CreateCorpusRequest } from "./generated/twocover/v1/CreateCorpusRequest";
import type { ReportCoversResponse__Output } from "./generated/twocover/v1/ReportCoversResponse";

type Pair = [first: string, second: string];

const CHARS_A_CHUNK = 1 << 18;
const PAIRS_A_REQUEST = 4096;

// These options must match those of the `generate` script, or the types would lie.
const definition = loadSync(["twocover/v1/corpus.proto", "twocover/v1/cover.proto"], {
  includeDirs: [join(__dirname, "../../../proto")],
  longs: String,
  enums: String,
  defaults: true,
  oneofs: true,
});
const contract = loadPackageDefinition(definition) as unknown as CorpusContract & CoverContract;
const address = process.argv[2] ?? "127.0.0.1:7420";
const corpora = new contract.twocover.v1.CorpusService(address, credentials.createInsecure());
const covers = new contract.twocover.v1.CoverService(address, credentials.createInsecure());

function* uploadSteps(corpus: string, texts: Map<string, string>): Generator<CreateCorpusRequest> {
  yield { begin: { name: corpus } };
  for (const [name, text] of texts) {
    // Cut between code points: slicing the string itself could split a surrogate pair.
    const symbols = [...text];
    for (let start = 0; start === 0 || start < symbols.length; start += CHARS_A_CHUNK) {
      const chars = symbols.slice(start, start + CHARS_A_CHUNK).join("");
      yield { chunk: { sequences: [{ name, text: { chars } }], continues: start > 0 } };
    }
  }
  yield { finish: {} };
}

function upload(corpus: string, texts: Map<string, string>): Promise<Corpus__Output> {
  return new Promise((resolve, reject) => {
    const call = corpora.createCorpus((error, response) =>
      response?.corpus ? resolve(response.corpus) : reject(error),
    );
    Readable.from(uploadSteps(corpus, texts)).pipe(call as Writable);
  });
}

async function printReport(corpus: string, maxTotalLength: number): Promise<void> {
  const request = { source: { corpus }, filter: { maxTotalLength }, textLimit: maxTotalLength };
  const responses: AsyncIterable<ReportCoversResponse__Output> = covers.reportCovers(request);
  for await (const response of responses) {
    for (const batch of response.batches) {
      for (const { first, second } of batch.covers) {
        console.log(`${batch.sequence}: ${first?.text?.chars} + ${second?.text?.chars}`);
      }
    }
  }
}

function* checkRequests(corpus: string, name: string, all: Pair[]): Generator<CheckCoversRequest> {
  for (let start = 0; start < all.length; start += PAIRS_A_REQUEST) {
    const pairs = all.slice(start, start + PAIRS_A_REQUEST).map(([first, second]) => ({
      first: { text: { chars: first } },
      second: { text: { chars: second } },
    }));
    // Only the first request needs the source.
    yield start === 0 ? { source: { corpus, sequences: [name] }, pairs } : { pairs };
  }
}

async function check(corpus: string, sequence: string, pairs: Pair[]): Promise<boolean[]> {
  const call = covers.checkCovers();
  // Read while sending, or flow control stops both sides.
  Readable.from(checkRequests(corpus, sequence, pairs)).pipe(call as Writable);
  const answers: boolean[] = [];
  for await (const response of call as AsyncIterable<CheckCoversResponse__Output>) {
    answers.push(...response.isCover);
  }
  return answers;
}

function words(length: number): string[] {
  if (length === 0) return [""];
  return words(length - 1).flatMap((word) => [..."ACGT"].map((base) => word + base));
}

async function main(): Promise<void> {
  const texts = new Map([
    ["short", "CAGCAGCCGCCG"],
    ["long", "CAG".repeat(100_000) + "CCG".repeat(7)],
  ]);
  const corpus = await upload("node-example", texts);
  console.log(`stored ${corpus.sequenceCount} sequences, ${corpus.symbolCount} symbols`);

  await printReport(corpus.name, 7);

  const pairs = words(3).flatMap((first) => words(4).map((second): Pair => [first, second]));
  const answers = await check(corpus.name, "long", pairs);
  const found = pairs.filter((_, place) => answers[place]).map((pair) => pair.join(" + "));
  console.log(`of ${answers.length} pairs, these cover long: ${found.join(", ")}`);
}

main()
  .catch((error: Error) => {
    console.error(error.message);
    process.exitCode = 1;
  })
  .finally(() => {
    corpora.close();
    covers.close();
  });
