import type { CastSetting } from '../casts/casts.js'

export const DEFAULT_SETTINGS = {
  $table: undefined,
  $connection: undefined,
  $primaryKey: 'id',
  $incrementing: true,
  $keyType: 'int',
  $timestamps: true,
  $softDeletes: false,
  $dateFormat: undefined,
  $attributes: Object.freeze({}),
  $fillable: Object.freeze([]),
  $guarded: Object.freeze(['*']),
  $casts: Object.freeze({}),
  $hidden: Object.freeze([]),
  $visible: Object.freeze([]),
  $appends: Object.freeze([]),
  $relations: Object.freeze([]),
  $with: Object.freeze([]),
  $touches: Object.freeze([]),
  $perPage: 15,
  $morphClass: undefined,
  CREATED_AT: 'created_at',
  UPDATED_AT: 'updated_at',
  DELETED_AT: 'deleted_at',
} satisfies Record<keyof ModelSettings, unknown>

/** What a model may state about itself, as class fields. The defaults are on the prototype, and cost a row nothing. */
export class ModelSettings {
  /** Default: the class's name in snake case, plural. */
  declare $table: string | undefined
  declare $connection: string | undefined
  declare $primaryKey: string
  /** Whether the database numbers new rows. */
  declare $incrementing: boolean
  /** `int` or `string`; or `uuid` or `ulid`, which are made on insert. */
  declare $keyType: string
  declare $timestamps: boolean
  declare $softDeletes: boolean
  /** How dates are serialized, and stored in a column that is not a date's: `U`, or such as `Y-m-d H:i:s`. */
  declare $dateFormat: string | undefined
  /** The values that a new model starts with. */
  declare $attributes: Readonly<Record<string, unknown>>
  /** The attributes that `fill`, `create` and `update` accept. */
  declare $fillable: readonly string[]
  /** With no `$fillable`, the attributes that they refuse. */
  declare $guarded: readonly string[]
  declare $casts: Readonly<Record<string, CastSetting>>
  /** Attributes and relations to leave out of JSON. */
  declare $hidden: readonly string[]
  /** If any, the only ones to put in JSON. */
  declare $visible: readonly string[]
  /** Accessors to add to JSON. */
  declare $appends: readonly string[]
  /** Relation methods that cannot be recognized from their text, such as those that a helper builds. */
  declare $relations: readonly string[]
  /** Relations that every query loads. */
  declare $with: readonly string[]
  /** Relations whose `updated_at` follows this model's. */
  declare $touches: readonly string[]
  declare $perPage: number
  /** What a polymorphic `_type` column holds for this model. Default: the class's name. */
  declare $morphClass: string | undefined
  declare CREATED_AT: string | null
  declare UPDATED_AT: string | null
  declare DELETED_AT: string

  static {
    for (const [name, value] of Object.entries(DEFAULT_SETTINGS)) {
      Object.defineProperty(this.prototype, name, { value, writable: true })
    }
  }
}

export type ModelClass<M = ModelSettings> = new () => M

/** Also a class that is only there to be extended. */
export type AnyModelClass<M> = abstract new () => M
