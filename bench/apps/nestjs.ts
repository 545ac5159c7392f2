import type { INestApplication, NestApplicationOptions, Type } from '@nestjs/common'
import { NestFactory } from '@nestjs/core'

const OPTIONS: NestApplicationOptions = { logger: ['error'] }

/** On Express, which is the default, unless the harness asks for Fastify. */
export async function createNest(module: Type): Promise<INestApplication> {
  if (process.env.NEST_ADAPTER !== 'fastify') return NestFactory.create(module, OPTIONS)
  const { FastifyAdapter } = await import('@nestjs/platform-fastify')
  return NestFactory.create(module, new FastifyAdapter(), OPTIONS)
}
