import type { Call, Server } from './server.js'
import { type Race, sideBySide } from './side-by-side.js'
import { type Load, loader } from './wrk.js'

interface Comparison extends Pick<Race<Server>, 'title' | 'baseline' | 'databaseClock'> {
  servers: Server[]
  calls: (server: Server) => Call[]
}

export async function compareServers({ servers, calls, ...race }: Comparison): Promise<void> {
  const loads = new Map<Server, Load>()
  for (const server of servers) loads.set(server, await loader(server, calls(server)))
  await sideBySide({
    ...race,
    contenders: servers,
    unit: 'rate',
    drive: (server, seconds) => loads.get(server)!(seconds),
  })
}
