import { Model } from 'espalier'

export class Odd extends Model {
  $table = 'Odd table'
  $primaryKey = 'Odd id'
  $incrementing = false
  $timestamps = false
  $guarded = []
}

export class Tableless extends Model {}
