// Reads what class-validator's and class-transformer's decorators recorded, from whichever copy the
// application loaded. Neither package is imported here, so one that is not used costs nothing.
import { createRequire } from 'node:module'
import type { ValidationArguments, ValidatorConstraintInterface } from 'class-validator'
import { lineageOf } from '../../container/reflection.js'
import type { Constructor } from '../../support/types.js'

export interface ValidatorMetadata {
  type: string
  name?: string
  propertyName: string
  constraints?: unknown[]
  constraintCls?: Constructor
  each?: boolean
  message?: string | ((args: ValidationArguments) => string)
  validateIf?: (object: object, value: unknown) => boolean
}

export interface Constraint {
  name: string
  target: Constructor<ValidatorConstraintInterface>
  /** A getter, which has class-validator's own container build it. */
  instance: ValidatorConstraintInterface
}

export interface TypeMetadata {
  typeFunction?: () => unknown
  options?: { discriminator?: { property: string; subTypes: { name: string; value: Constructor }[] } }
}

export type Transform = (parameters: { value: unknown; key: string; obj: object; type: 0 }) => unknown

interface ValidatorStorage {
  getTargetValidationMetadatas(type: object, schema: '', always: false, strict: false): ValidatorMetadata[]
  getTargetValidatorConstraints(type: unknown): Constraint[]
}

interface TransformerStorage {
  _typeMetadatas: Map<unknown, Map<string, TypeMetadata>>
  findTypeMetadata(type: object, property: string): TypeMetadata | undefined
  findTransformMetadatas(type: object, property: string, plainToClass: 0): { transformFn: Transform }[]
}

function validatorStorage(): ValidatorStorage | undefined {
  return (globalThis as { classValidatorMetadataStorage?: ValidatorStorage }).classValidatorMetadataStorage
}

/** In the order written, and a class's own before those it inherits. */
export function validatorsOf(type: Constructor): Map<string, ValidatorMetadata[]> {
  const byProperty = new Map<string, ValidatorMetadata[]>()
  for (const metadata of validatorStorage()?.getTargetValidationMetadatas(type, '', false, false) ?? []) {
    byProperty.set(metadata.propertyName, [metadata, ...(byProperty.get(metadata.propertyName) ?? [])])
  }
  return byProperty
}

interface DroppedValidators {
  property: string
  parent: string
  names: string[]
}

/** What a subclass loses of its parent's: any validator of its own on a field replaces all that it inherits there. */
export function droppedValidators(type: Constructor): DroppedValidators[] {
  const parent = Object.getPrototypeOf(type) as Constructor
  if (!parent.prototype) return []
  const own = validatorsOf(type)
  return [...validatorsOf(parent)].flatMap(([property, inherited]) => {
    const kept = new Set(own.get(property)?.map(validatorName))
    const names = new Set(inherited.map(validatorName).filter((name) => !kept.has(name)))
    return names.size > 0 ? { property, parent: parent.name, names: [...names] } : []
  })
}

function validatorName({ name, constraintCls, type }: ValidatorMetadata): string {
  return name ?? constraintCls?.name ?? type
}

export function constraintsOf(metadata: ValidatorMetadata): Constraint[] {
  return validatorStorage()!.getTargetValidatorConstraints(metadata.constraintCls)
}

/** class-transformer keeps its metadata in a module, so each loaded copy has its own. */
function transformerStorages(): TransformerStorage[] {
  const { cache } = createRequire(import.meta.url)
  return Object.keys(cache)
    .filter((file) => /class-transformer[\\/]cjs[\\/]storage\.js$/.test(file))
    .map(
      (file) =>
        (cache[file]!.exports as { defaultMetadataStorage: TransformerStorage }).defaultMetadataStorage,
    )
}

/** The properties that have `@Type`, inherited ones too. */
export function typedPropertiesOf(type: Constructor): string[] {
  return transformerStorages().flatMap(({ _typeMetadatas: byClass }) =>
    lineageOf(type).flatMap((each) => [...(byClass.get(each)?.keys() ?? [])]),
  )
}

export function transformersOf(
  type: Constructor,
): (property: string) => { type?: TypeMetadata; transforms: Transform[] } {
  const storages = transformerStorages()
  return (property) => ({
    type: storages.map((storage) => storage.findTypeMetadata(type, property)).find(Boolean),
    transforms: storages
      .flatMap((storage) => storage.findTransformMetadatas(type, property, 0))
      .map((metadata) => metadata.transformFn),
  })
}
