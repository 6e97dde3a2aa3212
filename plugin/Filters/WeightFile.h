#ifndef wlseno_WeightFile_h
#define wlseno_WeightFile_h

#include "CachedRemap.h"

namespace wlseno {

/// Writes a remap's linear operator as a SCRIP netCDF file, unless it is there already. The file
/// appears whole or not at all.
void WriteWeightFile(const std::string &path, CachedRemap &remap, const Blocks &source,
                     const Blocks &destination, Execution &execution);

} // namespace wlseno

#endif
