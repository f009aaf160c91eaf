export * from './generated/descriptors';
export * from './generated/vssd/internal/v1/bench';
export * from './generated/vssd/internal/v1/gateway';
export * from './generated/vssd/internal/v1/move';
export * from './generated/vssd/internal/v1/pipeline';
export * from './generated/vssd/internal/v1/reset';
export * from './generated/vssd/internal/v1/services';
export * from './generated/vssd/internal/v1/unit';
