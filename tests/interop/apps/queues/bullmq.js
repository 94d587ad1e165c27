// BullMQ with retries. Of every twenty jobs, four are a flow and four are delayed.
import { once } from 'node:events';
import { connect } from 'node:net';
import { FlowProducer, Queue, QueueEvents, Worker } from 'bullmq';

const connection = { host: '127.0.0.1', port: Number(process.env.SERVER_PORT) };
const queueName = 'jobs';
const CHILDREN = [1, 2, 3];

const delayOf = (number) => (number % 20 >= 16 ? 2 * number : 0);

function describe(number, name = 'plain') {
  const opts = { attempts: 3, backoff: { type: 'exponential', delay: 50 }, delay: delayOf(number) };
  return { name, queueName, data: { number }, opts };
}

async function submit(count) {
  const queue = new Queue(queueName, { connection });
  const flows = new FlowProducer({ connection });
  for (let first = 0; first < count; first += 20) {
    const children = CHILDREN.map((step) => describe(first + step));
    await flows.add({ ...describe(first, 'parent'), children });
    await queue.addBulk(Array.from({ length: 16 }, (_, step) => describe(first + 4 + step)));
  }
  await Promise.all([queue.close(), flows.close()]);
}

async function perform(job) {
  const foreman = connect(Number(process.env.FOREMAN_PORT), '127.0.0.1');
  foreman.write(`${job.data.number}\n`);
  const [verdict] = await once(foreman, 'data');
  if (String(verdict) !== 'succeed\n') throw new Error('told to fail');
  if (job.name !== 'parent') return job.data.number;
  return Object.values(await job.getChildrenValues()).sort((a, b) => a - b);
}

// A job whose delivery a crash cut off comes back as stalled, once its lock has expired.
function work(concurrency) {
  const stalls = { lockDuration: 10_000, stalledInterval: 1000, maxStalledCount: 5 };
  new Worker(queueName, perform, { connection, concurrency, runRetryDelay: 100, ...stalls })
    .on('error', (error) => console.log(error.message));
}

async function countCompletionEvents(expected) {
  const events = new QueueEvents(queueName, { connection, lastEventId: '0' });
  const seen = new Set();
  await new Promise((resolve) => {
    events.on('completed', ({ jobId }) => seen.add(jobId).size === expected && resolve());
  });
  await events.close();
  return seen.size;
}

async function report() {
  const queue = new Queue(queueName, { connection });
  const { completed, ...others } = await queue.getJobCounts();
  const jobs = await queue.getCompleted(0, -1);
  const count = (predicate) => jobs.filter(predicate).length;
  console.log(JSON.stringify({
    completed,
    other: Object.values(others).reduce((a, b) => a + b),
    retried: count((job) => job.attemptsMade > 1 && job.data.number % 10 === 0),
    early: count((job) => job.processedOn < job.timestamp + delayOf(job.data.number)),
    wholeFlows: count(({ data, returnvalue }) =>
      String(returnvalue) === String(CHILDREN.map((step) => data.number + step))),
    events: await countCompletionEvents(completed),
  }));
  await queue.close();
}

await { submit, work, report }[process.argv[2]](Number(process.argv[3]));
