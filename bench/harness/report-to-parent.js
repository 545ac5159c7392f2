// Preloaded into each server, so that the harness can read its processor time and memory.
process.on('message', () => {
  const { user, system } = process.cpuUsage()
  process.send({ seconds: (user + system) / 1e6, rss: process.memoryUsage.rss() })
})
process.on('disconnect', () => process.exit())
