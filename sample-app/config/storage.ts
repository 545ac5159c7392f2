import { type AppConfig, env } from 'espalier'

const bucket = env.optional('S3_BUCKET')

export default {
  default: bucket ? 's3' : 'public',
  disks: bucket
    ? {
        s3: {
          driver: 's3',
          bucket,
          region: env('S3_REGION', 'us-east-1'),
          key: env.optional('S3_KEY'),
          secret: env.optional('S3_SECRET'),
          endpoint: env.optional('S3_ENDPOINT'),
          url: env.optional('S3_URL'),
        },
      }
    : {},
} satisfies AppConfig['storage']
