import pl from "nodejs-polars";
import { faults, rule } from "../../rule.js";

const PRODUCTS = "fare_products.txt";
const CATEGORIES = "rider_categories.txt";

export const defaultRiderCategories = rule({
  codes: {
    fare_product_with_multiple_default_rider_categories: {
      severity: "ERROR",
      summary: "A fare product is sold to more than one default rider category.",
    },
  },
  reads: {
    [PRODUCTS]: ["fare_product_id", "rider_category_id"],
    [CATEGORIES]: ["rider_category_id", "is_default_fare_category"],
  },
  needs: CATEGORIES,
  *check({ [PRODUCTS]: products, [CATEGORIES]: categories }) {
    const defaults = categories.filter(pl.col("is_default_fare_category").eq(1));
    if (defaults.height < 2) return;
    const category = pl.col("rider_category_id");
    const rivals = products
      .filter(category.isIn(defaults.getColumn("rider_category_id").toArray()))
      .filter(category.neq(category.first().over("fare_product_id")))
      .unique({ subset: ["fare_product_id"], keep: "first", maintainOrder: true });
    yield faults("fare_product_with_multiple_default_rider_categories", PRODUCTS, rivals, {
      field: "rider_category_id",
    });
  },
});
