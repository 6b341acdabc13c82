// Preloaded into the daemon. It answers each message with the megabytes of heap that a full collection leaves.
process.on('message', () => {
  globalThis.gc();
  process.send(Math.round(process.memoryUsage().heapUsed / 2 ** 20));
});
process.channel.unref();
