export { Schedule, type ScheduleOptions } from './schedule.js'
