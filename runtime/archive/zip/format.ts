// The records of a zip file, as PKWARE's APPNOTE lays them out. Sizes are without names and extra fields.
export const LOCAL_HEADER = { signature: 0x04034b50, size: 30 } as const;
export const DIRECTORY_ENTRY = { signature: 0x02014b50, size: 46 } as const;
export const END = { signature: 0x06054b50, size: 22 } as const;
export const END_64 = { signature: 0x06064b50, size: 56 } as const;
export const END_64_LOCATOR = { signature: 0x07064b50, size: 20 } as const;

export const STORED = 0;
export const DEFLATED = 8;

/** A 32-bit field with this value has its real one in the zip64 extra field. */
export const IN_ZIP64 = 0xffffffff;
export const ZIP64_FIELD = 1;
